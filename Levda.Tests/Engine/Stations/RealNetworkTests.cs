using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Stations;

public sealed class RealNetworkTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_year_of_temperature_has_its_annual_cycle_and_its_stations_have_the_air_s_lapse_rate()
    {
        var (model, summary) = Run("namerica");

        Assert.Equal(["annual"], model.Manifest.Dataset.Cycles.Select(cycle => cycle.Name).Distinct());
        Assert.InRange(summary.Stations["air"].ChangePerKilometre.Value, -8, -2);
        Assert.InRange(summary.Observations.Rejected, 0, 0.01 * summary.Observations.Used);
    }

    [Fact]
    public void Five_days_of_rain_have_no_daily_cycle_and_the_gauges_keep_their_showers_but_the_stuck_one_is_flagged()
    {
        var (model, summary) = Run("openmrg");

        Assert.Empty(model.Manifest.Dataset.Cycles);
        Assert.Contains("Drakeg", Assert.Single(summary.Stations["rain"].Flagged), StringComparison.Ordinal);
        Assert.Equal("0.0 0.0", Python.Run(folder.Root, "print(float(xr.open_dataset('run/analysis.nc').rain_q05.min()), float(pd.read_csv('run/rejected.csv').value.sum()))"));
    }

    private (ModelInfo Model, RunSummary Summary) Run(string network)
    {
        var model = SeaModel.Train(folder, Spec.Empty.With("dataset", Prerequisites.SharedData($"real/{network}/record.nc")).With("modes", 48));
        File.WriteAllLines(folder.PathOf("all.csv"), [.. Lines("stations"), .. Lines("held_back").Skip(1)]);
        var spec = Spec.Empty.With("model", model.Path).With("observations", folder.PathOf("all.csv")).With("folds", 0).With("members", 10);
        return (model, Experiment.Run(spec, folder.PathOf("run"), cancellation: TestContext.Current.CancellationToken));

        IEnumerable<string> Lines(string part) => File.ReadLines(Prerequisites.SharedData($"real/{network}/{part}.csv"));
    }
}
