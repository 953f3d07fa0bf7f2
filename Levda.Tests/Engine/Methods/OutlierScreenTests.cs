using Levda.Engine.Experiments;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Methods.Misfits;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public sealed class OutlierScreenTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1000, 1)]
    [InlineData(1, 5)]
    public void Exactly_the_gross_errors_are_found_however_broad_the_prior_or_understated_the_noise(double prior, double noise)
    {
        using var scope = torch.NewDisposeScope();
        for (var seed = 0; seed < 20; seed++)
        {
            var random = new RandomSource(seed);
            var jacobian = random.Normal(torch.CPU, 10, 200) * prior;
            var misfits = random.Normal(torch.CPU, 1, 10).mm(jacobian) + random.Normal(torch.CPU, 1, 200) * noise;
            Assert.Empty(OutlierScreen.Find(jacobian, misfits, 6));

            int[] spoiled = [3, 50 + seed, 199];
            foreach (var (index, size) in spoiled.Zip([30, -30, 1e20]))
                misfits.narrow(1, index, 1).add_(size * noise);
            Assert.Equal(spoiled, OutlierScreen.Find(jacobian, misfits, 6).Order());
        }
    }

    [Fact]
    public void One_observation_in_fifty_spoiled_by_thirty_sigma_hardly_harms_a_model_of_a_record() =>
        AssertRobust(SeaModel.Run.With("truth", SeaModel.Truth), SeaModel.Sea.System, SeaModel.Sea.Observe(20));

    // With a lock-on spread of 0 the global search takes in every window, and its heavy tails soften the harm of what is not screened.
    [Theory]
    [InlineData(0.01, 1.2)]
    [InlineData(0, 1.05)]
    public void One_observation_in_fifty_spoiled_by_thirty_sigma_hardly_harms_a_model_of_parameters(double lockOn, double harmUnscreened)
    {
        var system = new PulseSystem().Description;
        var model = Spec.Empty.With("model", PulseSystem.BasisModel.Value).With("lockOn", lockOn);
        var twin = Experiment.Run(model, folder.PathOf("twin"), cancellation: TestContext.Current.CancellationToken);
        SimulationFile.Write(Spec.Empty.With("system", "pulse"), folder.PathOf("truth.nc"), TestContext.Current.CancellationToken);

        var clean = AssertRobust(model.With("truth", folder.PathOf("truth.nc")), system, ObservationTable.Read(new RunFolder(folder.PathOf("twin")).Observations, system, Spec.Empty).Observations, harmUnscreened);

        Assert.Equal(twin.Rmse.Value, clean.Rmse.Value, 0.01 * twin.Rmse.Value);
        Assert.Equal(twin.Parameters["speed"].Truth, clean.Parameters["speed"].Truth);
    }

    [Theory]
    [InlineData(100, 2, 6)]
    [InlineData(100, 3, 4)]
    [InlineData(10_000, 20, 6)]
    public void The_bar_comes_down_only_where_gross_errors_are_common(int seen, int gross, double bar) => Assert.Equal(bar, new OutlierRecord(seen, gross).Bar(6), 1e-9);

    public void Dispose() => folder.Dispose();

    private RunSummary AssertRobust(Spec spec, SystemDescription system, IReadOnlyList<Observation> good, double harmUnscreened = 1.2)
    {
        var clean = Run(good, spec);
        Assert.Equal(0, clean.Observations.Rejected);

        // Gross errors can cancel by chance, so the harm that they do unscreened is taken over several draws.
        List<double> unscreened = [];
        foreach (var random in Enumerable.Range(1, 3).Select(seed => new RandomSource(seed)))
        {
            var chosen = Enumerable.Range(0, good.Count).OrderBy(_ => random.Uniform()).Take(good.Count / 50).ToHashSet();
            List<Observation> bad = [.. good.Select((item, index) => chosen.Contains(index) ? item with { Value = item.Value + (index % 2 == 0 ? 30 : -30) * item.Sigma } : item)];
            var spoiled = Run(bad, spec);

            // The bar comes down to four sigma in such a table, which one good observation in 16,000 passes.
            Assert.InRange(spoiled.Observations.RejectedByReason["outlier"], chosen.Count, chosen.Count + 2);
            Assert.InRange(spoiled.Rmse.Value / clean.Rmse.Value, 0, 1.1);
            unscreened.Add(Run(bad, spec.With("outlierThreshold", 0)).Rmse.Value);
        }

        Assert.InRange(unscreened.Average() / clean.Rmse.Value, harmUnscreened, double.MaxValue);
        return clean;

        RunSummary Run(IReadOnlyList<Observation> observations, Spec settings)
        {
            ObservationTable.Write(folder.PathOf("table.csv"), system, observations);
            return Experiment.Run(settings.With("observations", folder.PathOf("table.csv")), null, cancellation: TestContext.Current.CancellationToken);
        }
    }
}
