using System.Globalization;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Experiments;

/// <summary>The shipped models on a source that neither was trained on: a long rise beside a trough.</summary>
public sealed class AnyTsunamiTests : IDisposable
{
    private const string Fault = """
        x = np.linspace(0, 1e6, 150)
        def bump(x0, y0, height):
            dx, dy = x[None, :] - x0, x[:, None] - y0
            along, across = dx * np.cos(0.6) + dy * np.sin(0.6), dy * np.cos(0.6) - dx * np.sin(0.6)
            return height * np.exp(-(along / 120e3) ** 2 / 2 - (across / 40e3) ** 2 / 2)
        eta = bump(300e3, 200e3, 1) + bump(260e3, 260e3, -0.5)
        xr.Dataset({"eta": (("y", "x"), eta)}, coords={"x": x, "y": x}).to_netcdf("fault.nc")
        """;

    private static readonly Spec Tsunami = Spec.Empty.With("system", "tsunami").With("members", 30);

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_general_model_finds_a_fault_and_its_maps_open_in_xarray()
    {
        var summary = Run(OnFault(), "run");

        Assert.InRange(summary.RelativeRmse.Value, 0.005, 0.025);
        Assert.InRange(summary.SpreadErrorRatio.Value, 0.7, 1.4);
        Assert.InRange(summary.Waves.CoastCoverage.Value, 0.7, 0.99);
        Assert.Equal((ModelFit.Fits, "tsunami-anywhere", 0), (summary.ModelFit.Verdict, summary.ModelFit.Model, summary.ModelFit.OutlierShare));
        var printed = Python.Run(folder.Root, """
            waves, eta = xr.open_dataset("run/waves.nc", decode_timedelta=False), xr.open_dataset("fault.nc").eta.values
            assert abs(waves.source.values - eta).max() < 0.05
            assert (waves.highest_wave_low <= waves.highest_wave_high).all()
            print(float(waves.arrival_time[-1, 45]))
            """);
        // Long waves go at √(gH). The surface is 2 cm high some 200 km north of the source's centre.
        var travelled = double.Parse(printed, CultureInfo.InvariantCulture) * Math.Sqrt(9.81 * 100);
        Assert.InRange(travelled, 560e3, 740e3);
    }

    [Fact]
    public void The_specialist_says_that_it_does_not_fit_a_fault_and_widens_its_error_bars()
    {
        var spec = OnFault().With("model", ModelInfo.Shipped("tsunami").Path).With("start", "anywhere");

        var (widened, plain) = (Run(spec), Run(spec.With("widen", false)));

        Assert.Equal(ModelFit.DoesNotFit, widened.ModelFit.Verdict);
        Assert.Contains("--start anywhere", widened.ModelFit.Message, StringComparison.Ordinal);
        Assert.InRange(widened.SpreadErrorRatio.Value, 0.5, 2);
        Assert.InRange(widened.ModelFit.OutlierShare, 0, 0.005);
        Assert.InRange(widened.Waves.CoastCoverage.Value, 0.6, 1);
        Assert.InRange(plain.SpreadErrorRatio.Value, 0, 0.05);
        Assert.All(widened.Parameters, parameter => Assert.InRange(parameter.Value.Spread.Value, 20e3, 300e3));
    }

    [Theory]
    [InlineData("shared", "tsunami")]
    [InlineData("anywhere", "tsunami-anywhere")]
    public void A_table_chooses_the_model_that_suits_it(string start, string model)
    {
        Run(Tsunami.With("start", start).With("members", 2).With("observeEvery", 4), "twin");

        var fit = Run(Tsunami.With("members", 8).With("observations", folder.PathOf("twin/observations.csv"))).ModelFit;

        Assert.Equal((model, ModelFit.Fits), (fit.Model, fit.Verdict));
        Assert.NotNull(fit.Choice.SpecialistMisfit);
    }

    [Fact]
    public void Gross_errors_are_refused_and_hardly_change_the_estimate()
    {
        var general = Tsunami.With("start", "anywhere").With("members", 4);
        Run(general.With("steps", 12), "twin");
        Python.Run(folder.Root, """
            table = pd.read_csv("twin/observations.csv")
            table.loc[table.index[5::97], "value"] += 300 * table.sigma
            table.to_csv("spoiled.csv", index=False)
            """);

        var spoiled = Run(general.With("observations", folder.PathOf("spoiled.csv")), "spoiled");

        Assert.InRange(spoiled.ModelFit.OutlierShare * 97, 0.97, 1.1);
        var (clean, estimated) = (SourceOf("twin"), SourceOf("spoiled"));
        Assert.InRange(clean.Zip(estimated, (first, second) => Math.Abs(first - second)).Max(), 0, 0.1 * clean.Max(Math.Abs));
    }

    [Fact]
    public void Errors_that_are_a_share_of_the_reading_do_not_lower_the_waves()
    {
        var summary = Run(Tsunami.With("start", "anywhere").With("steps", 20).With("noiseModel", "multiplicative").With("noise", 0.2));

        Assert.InRange(summary.SpreadErrorRatio.Value, 0.7, 1.5);
    }

    [Fact]
    public void A_forecast_from_the_first_moments_is_far_less_sure_than_a_whole_record()
    {
        var spec = Tsunami.With("start", "anywhere").With("steps", 12).With("stride", 50);

        var (whole, early) = (Run(spec), Run(spec.With("forecast", 11)));

        Assert.InRange(early.RelativeRmse.Value * early.SpreadErrorRatio.Value / (whole.RelativeRmse.Value * whole.SpreadErrorRatio.Value), 1.3, 100);
    }

    private Spec OnFault()
    {
        Python.Run(folder.Root, Fault);
        return Tsunami.With("initialState", folder.PathOf("fault.nc"));
    }

    private IReadOnlyList<float> SourceOf(string run) => WaveMaps.Read(folder.PathOf(run)).Map("source");

    private RunSummary Run(Spec spec, string name = null) =>
        Experiment.Run(spec, name is null ? null : folder.PathOf(name), cancellation: TestContext.Current.CancellationToken);
}
