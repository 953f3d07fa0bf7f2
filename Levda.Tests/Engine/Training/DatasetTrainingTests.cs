using System.Globalization;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Grids;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;
using Levda.Engine.Tools.Samples;
using Levda.Engine.Training.Datasets;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Training;

public sealed class DatasetTrainingTests : IDisposable
{
    private static readonly SystemDescription Patch = new(
        "patch", "Patch", "", new Grid(Axis.Uniform("x", "m", 0, 1, 4), Axis.Uniform("y", "m", 0, 1, 3)), new TimeAxis(1, 0.5, "1"), [new("value", "Value", "1")], []);

    private readonly TemporaryFolder folder = new();

    [Fact]
    public void A_record_gives_linear_dynamics_of_its_true_rank_and_its_daily_cycle()
    {
        var manifest = SeaModel.Info.Manifest;
        var errors = manifest.Dataset.Errors["sst"];

        Assert.Equal((true, 480, 120), (manifest.FromRecord, manifest.Dataset.TrainingSteps, manifest.Dataset.HeldOutSteps));
        Assert.InRange(manifest.Modes, 24, 28);
        Assert.Equal([("daily", 1 / 8.0)], manifest.Dataset.Cycles.Select(cycle => (cycle.Name, cycle.Frequency)));
        Assert.False(manifest.Dataset.Nonlinear);
        Assert.Null(manifest.Dataset.Warning);
        Assert.All(Enumerable.Range(0, 6), lead => Assert.InRange(errors.Model[lead], 0, Math.Min(errors.Persistence[lead], errors.Climatology[lead])));
    }

    [Fact]
    public void A_record_of_years_gives_an_annual_cycle_and_no_daily_one()
    {
        new SampleSea(seed: 2, hours: 120, recordSteps: 300, observedSteps: 4).Write(folder.Root);

        var cycles = Train(folder.PathOf(SampleSea.RecordFile)).Dataset.Cycles;

        Assert.Equal("annual", Assert.Single(cycles.Select(cycle => cycle.Name).Distinct()));
    }

    [Fact]
    public void A_record_not_much_longer_than_its_memory_keeps_that_memory_and_its_variance()
    {
        // Sixty independent points of unit variance, each of which keeps 97% of its value in a step.
        const double Memory = 0.97;
        var random = new RandomSource(1);
        var system = Patch with { Grid = new Grid(Axis.Uniform("x", "m", 0, 1, 10), Axis.Uniform("y", "m", 0, 1, 6)) };
        var now = new Dictionary<(double, double), double>();
        double Next(double x, double y) => now[(x, y)] = now.TryGetValue((x, y), out var before) ? Memory * before + Math.Sqrt(1 - Memory * Memory) * random.Normal() : random.Normal();
        var model = SeaModel.Train(folder, Spec.Empty.With("dataset", Write("slow.nc", system, 400, (_, _, x, y) => Next(x, y))));
        ObservationTable.Write(folder.PathOf("table.csv"), system, [new(0, 0, 0, 0, 0, 100)]);
        var spreads = new List<Report>();

        Experiment.Run(
            Spec.Empty.With("model", model.Path).With("observations", folder.PathOf("table.csv")).With("forecast", 100), null, new RunOptions { Progress = spreads.Add }, TestContext.Current.CancellationToken);

        Assert.All(spreads.OfType<StepReport>(), step => Assert.InRange(step.Metrics.Spread.Value, 0.9, 1.3));
        Assert.Equal(Math.Sqrt(1 - Math.Pow(Memory, 10)), model.Manifest.Dataset.Errors["value"].Model[4], 0.08);
    }

    [Fact]
    public void On_white_noise_the_errors_are_the_known_ones_and_the_user_is_warned()
    {
        var random = new RandomSource(1);
        var warnings = new List<Report>();
        var path = Write("noise.nc", Patch, 4500, (_, _, _, _) => 5 + 2 * random.Normal());

        var facts = SeaModel.Train(folder, Spec.Empty.With("dataset", path), warnings.Add).Manifest.Dataset;

        Assert.Equal(2, facts.Errors["value"].Model.Average(), 0.06);
        Assert.Equal(2, facts.Errors["value"].Climatology.Average(), 0.06);
        Assert.Equal(2 * Math.Sqrt(2), facts.Errors["value"].Persistence.Average(), 0.1);
        Assert.Contains("no better than persistence or climatology", Assert.Single(warnings.OfType<WarningReport>()).Message);
    }

    [Fact]
    public void The_network_is_kept_for_a_chaotic_map_and_a_record_without_dates_keeps_its_own_clock()
    {
        List<double> logistic = [0.3];
        while (logistic.Count < 560)
            logistic.Add(3.9 * logistic[^1] * (1 - logistic[^1]));
        double Value(int step, int variable, double x, double y) => logistic[step] * (1 + x + y);

        var model = SeaModel.Train(folder, Spec.Empty.With("dataset", Write("map.nc", Patch, 500, Value)).With("iterations", 400));
        ObservationTable.Write(folder.PathOf("table.csv"), Patch, [.. Enumerable.Range(520, 30).Select(step => new Observation(0.5 * step, 1, 1, 0, Value(step, 0, 1, 1), 0.01))]);
        var spec = Spec.Empty.With("model", model.Path).With("observations", folder.PathOf("table.csv")).With("truth", Write("truth.nc", Patch, 560, Value)).With("forecast", 1);
        var summary = Experiment.Run(spec, folder.PathOf("run"), cancellation: TestContext.Current.CancellationToken);

        Assert.True(model.Manifest.Dataset.Nonlinear);
        Assert.InRange(model.Manifest.Validation.RelativeRmse, 0, 0.2);
        Assert.InRange(summary.Rmse.Value, 0, 0.02);
        Assert.InRange(summary.Forecast.Rmse.Value, 0, 0.3);
        using var analysis = NetCdfFile.Open(new RunFolder(folder.PathOf("run")).Analysis);
        Assert.Equal(Enumerable.Range(520, 31).Select(step => 0.5 * step), analysis.Find("time").ReadAll());
    }

    [Fact]
    public void Runs_whose_parameters_fix_them_give_a_model_that_finds_the_parameters()
    {
        var system = new PulseSystem().Description;
        double[] truth = [0.31, 0.47];
        var manifest = Train(WritePulses(_ => 0));
        var random = new RandomSource(2);
        ObservationTable.Write(folder.PathOf("table.csv"), system, [.. Enumerable.Range(0, 200).Select(_ => (Time: random.Uniform(), X: random.Uniform(), Y: 0.8 * random.Uniform()))
            .Select(at => new Observation(at.Time, at.X, at.Y, 0, PulseSystem.Exact(0, at.Time, at.X, at.Y, truth) + 0.02 * random.Normal(), 0.02))]);

        var spec = Spec.Empty.With("model", folder.PathOf("model.levda")).With("observations", folder.PathOf("table.csv"));
        var summary = Experiment.Run(spec, folder.PathOf("run"), cancellation: TestContext.Current.CancellationToken);

        Assert.Equal((true, false, 32, 3), (manifest.FromDataset, manifest.FromRecord, manifest.TrainingRuns, manifest.Validation.Runs));
        Assert.InRange(manifest.Validation.RelativeRmse, 0, 0.03);
        Assert.Equal(truth[0], summary.Parameters["speed"].Mean.Value, 0.005);
        Assert.Equal(truth[1], summary.Parameters["lane"].Mean.Value, 0.005);
        using var analysis = NetCdfFile.Open(new RunFolder(folder.PathOf("run")).Analysis);
        Assert.All(analysis.Find("height").Read([0, system.Grid.Y.Count - 1, 10], [system.Times.Count, 1, 1]), value => Assert.True(double.IsNaN(value)));
        Assert.DoesNotContain(folder.Root, manifest.Training.ToString());
    }

    [Fact]
    public void Runs_that_start_anywhere_are_learned_as_a_record_and_held_out_whole()
    {
        var manifest = Train(WritePulses(run => new RandomSource(run).Uniform()));

        Assert.Equal((true, 32, 3, 2), (manifest.FromRecord, manifest.TrainingRuns, manifest.Validation.Runs, manifest.System.Parameters.Count));
        Assert.Null(manifest.Dataset.Warning);
    }

    [Fact]
    public void The_end_of_a_record_changes_the_score_and_nothing_in_the_model()
    {
        var (calm, calmError) = TrainWithEnd(size: 1);
        var (stormy, stormyError) = TrainWithEnd(size: 10);

        Assert.Equal(calm, stormy);
        Assert.InRange(stormyError / calmError, 9, 11);

        (double[] Analysis, double Error) TrainWithEnd(double size)
        {
            var random = new RandomSource(1);
            var path = Write("record.nc", Patch, 300, (step, _, _, _) => (step < 280 ? 1 : size) * random.Normal());
            var facts = Train(path).Dataset;
            Assert.Equal((240, 60, 20), (facts.TrainingSteps, facts.HeldOutSteps, facts.ScoringSteps));
            return (Analyse(Patch, new(0, 0, 0, 0, 1, 0.5)), facts.Errors["value"].Model[0]);
        }
    }

    [Fact]
    public void The_scoring_runs_of_a_shared_start_give_its_error_and_do_not_tune_it()
    {
        var system = new PulseSystem().Description;
        var paths = WritePulses(_ => 0, masked: false);
        var before = Train(paths);
        var errorBars = ErrorBars();
        using (var dataset = Dataset.Open([.. paths], Spec.Empty))
        {
            var split = DataSplit.OfRuns(dataset, 0.2, new RandomSource(CommonSettings.Seed.Default).Child("split"));
            paths = WritePulses(run => split.Scoring.Any(range => range.Run == run) ? 0.1 : 0, masked: false);
        }

        var after = SeaModel.Train(folder, Spec.Empty.With("dataset", string.Join('|', paths)).With("start", "shared"));

        Assert.Equal(errorBars, ErrorBars());
        Assert.True(after.Manifest.Validation.RelativeRmse > 5 * before.Validation.RelativeRmse);

        // An observation that says nothing leaves the prior and the model's own error.
        double[] ErrorBars() => Analyse(system, new(0.5, 0.5, 0.5, 0, 0, 1000));
    }

    [Fact]
    public void The_facts_of_a_model_without_a_scoring_part_still_open()
    {
        const string Stored = """{ "trainingSteps": 480, "heldOutSteps": 120, "errors": {} }""";

        var facts = JsonSerializer.Deserialize<DatasetFacts>(Stored, Json.Options);

        Assert.Equal((120, 0), (facts.HeldOutSteps, facts.ScoringSteps));
    }

    [Theory]
    [InlineData(21, 0.05)]
    [InlineData(21, 0.5)]
    [InlineData(34, 0.2)]
    public void The_shortest_records_are_learned_and_scored(int steps, double share)
    {
        var random = new RandomSource(1);
        var path = Write("short.nc", Patch, steps, (_, _, _, _) => random.Normal());

        var facts = SeaModel.Train(folder, Spec.Empty.With("dataset", path).With("holdOut", share)).Manifest.Dataset;

        Assert.Equal((steps, 3), (facts.TrainingSteps + facts.HeldOutSteps, facts.ScoringSteps));
        Assert.InRange(facts.Errors["value"].Model[0], 0.3, 3);
    }

    [Fact]
    public void Six_runs_with_a_shared_start_are_enough()
    {
        var paths = string.Join('|', WritePulses(_ => 0).Where((_, run) => run % 7 == 0));

        var manifest = SeaModel.Train(folder, Spec.Empty.With("dataset", paths).With("start", "shared")).Manifest;

        Assert.Equal((false, 3, 1), (manifest.FromRecord, manifest.TrainingRuns, manifest.Validation.Runs));
        Assert.InRange(manifest.Validation.RelativeRmse, 0, 1);
    }

    [Fact]
    public void Any_record_with_gaps_splits_into_three_parts_that_share_no_step()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            var longest = random.Next(2, 40);
            var path = folder.PathOf("gaps.nc");
            using (var file = new FieldFileWriter(path, Patch, false, new Dictionary<string, string>()))
            {
                for (int changes = 0, clock = 0; changes < 20; clock++)
                {
                    var steps = random.Next(2, longest + 1);
                    for (var step = 0; step < steps; step++)
                        file.Append(clock++, new float[Patch.Grid.Points], []);
                    changes += steps - 1;
                }

                file.Commit();
            }

            using var dataset = Dataset.Open([path], Spec.Empty);
            var split = DataSplit.OfRecord(dataset, 0.05 + 0.45 * random.NextDouble(), new RandomSource(seed));

            IReadOnlyList<StepRange>[] parts = [split.Training, split.Tuning, split.Scoring];
            var whole = dataset.Runs.Select((run, index) => new StepRange(index, 0, run.Steps));
            Assert.All(parts, part => Assert.True(part.Min(range => range.Count) >= 2, $"Seed {seed}"));
            Assert.Equal(whole.SelectMany(StepsOf), parts.SelectMany(part => part).SelectMany(StepsOf));
        }

        static IEnumerable<(int, int)> StepsOf(StepRange range) =>
            Enumerable.Range(range.First, range.Count).Select(step => (range.Run, step));
    }

    [Theory]
    [InlineData(12, 1, "too short to learn from")]
    [InlineData(40, 0, "never change")]
    [InlineData(40, double.NaN, "missing at every point")]
    public void A_dataset_that_cannot_be_learned_is_refused_with_the_cause(int steps, double change, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Train(Write("bad.nc", Patch, steps, (step, _, x, _) => 280.1 + x + change * step))).Message);

    [Fact]
    public void A_gap_is_filled_close_to_the_plane_around_it_and_known_values_stay()
    {
        using var scope = torch.NewDisposeScope();
        var plane = (torch.arange(20.0f).view(1, 1, 20, 1) + 2 * torch.arange(31.0f)).to(torch.float32);
        var holed = plane.clone();
        holed.narrow(2, 6, 7).narrow(3, 10, 9).fill_(double.NaN);

        var errors = (SmoothFill.Apply(holed) - plane).abs();

        Assert.InRange(errors.max().ToDouble(), 0, 2);
        Assert.Equal(0, errors.masked_fill(holed.isnan(), 0).max().ToDouble());
    }

    public void Dispose() => folder.Dispose();

    private ModelManifest Train(params IEnumerable<string> paths) => SeaModel.Train(folder, Spec.Empty.With("dataset", string.Join('|', paths))).Manifest;

    /// <summary>The means and spreads that the latest model gives for one observation.</summary>
    private double[] Analyse(SystemDescription system, Observation observation)
    {
        var table = folder.PathOf("table.csv");
        ObservationTable.Write(table, system, [observation]);
        var spec = Spec.Empty.With("model", folder.PathOf("model.levda")).With("observations", table);
        using var output = new TemporaryFolder();
        Experiment.Run(spec, output.PathOf("run"), cancellation: TestContext.Current.CancellationToken);
        using var analysis = NetCdfFile.Open(new RunFolder(output.PathOf("run")).Analysis);
        return [.. analysis.Variables.SelectMany(variable => variable.ReadAll())];
    }

    /// <summary>Forty runs with known parameters, whose last row of points is masked.</summary>
    private List<string> WritePulses(Func<int, double> shift, bool masked = true) => [.. Enumerable.Range(0, 40).Select(run =>
    {
        var system = new PulseSystem().Description;
        double[] parameters = [0.1 + 0.4 * run / 39, 0.3 + 0.4 * (run * 0.618 % 1)];
        return Write(
            $"run{run}.nc",
            system,
            system.Times.Count,
            (step, variable, x, y) => masked && y > 0.99 ? double.NaN : PulseSystem.Exact(variable, system.Times.At(step), x + shift(run), y, parameters),
            system.Parameters.Zip(parameters).ToDictionary(pair => "parameter_" + pair.First.Name, pair => pair.Second.ToString(CultureInfo.InvariantCulture)));
    })];

    private string Write(string name, SystemDescription system, int steps, Func<int, int, double, double, double> value, Dictionary<string, string> attributes = null)
    {
        using var file = new FieldFileWriter(folder.PathOf(name), system, withSpread: false, attributes ?? []);
        for (var step = 0; step < steps; step++)
            file.Append(system.Times.At(step), [.. from variable in Enumerable.Range(0, system.Variables.Count) from y in system.Grid.Y.Coordinates from x in system.Grid.X.Coordinates select (float)value(step, variable, x, y)], []);
        file.Commit();
        return folder.PathOf(name);
    }
}
