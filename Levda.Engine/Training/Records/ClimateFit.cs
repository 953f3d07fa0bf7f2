using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Datasets;

namespace Levda.Engine.Training.Records;

/// <summary>A record's usual fields at each time of day and year. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Cycles">Those that the record resolves and held-out data bear out.</param>
/// <param name="Patterns">Departures from the mean in units of each variable's scale, <c>[1 + 2 cycles, values]</c>.</param>
internal sealed record ClimateFit(IReadOnlyList<Cycle> Cycles, Tensor Patterns)
{
    private const double Day = 86400;
    private const double Year = 365.2425 * Day;
    private const int Harmonics = 3;

    // The share of the held-out variance, of that which is left, that a cycle must explain.
    private const double SmallestGain = 0.003;

    /// <summary>Regresses the fields on the cycles, and takes up each cycle in turn if it lowers the held-out error.</summary>
    public static ClimateFit Of(DatasetFields fields, DataSplit split)
    {
        var candidates = Candidates(fields, split);
        List<Cycle> all = [.. candidates.SelectMany(together => together)];
        Sums training = new(fields, all), heldOut = new(fields, all);
        var remaining = split.TrainingSteps;
        foreach (var (range, piece) in fields.Pieces([.. split.Training, .. split.Tuning]))
            ((remaining -= range.Count) >= 0 ? training : heldOut).Add(range, piece);

        Tensor own = training.Products.mm(training.Products.t()).to(ScalarType.Float64), crossed = training.Products.mm(heldOut.Products.t()).to(ScalarType.Float64);
        List<Cycle> chosen = [];
        foreach (var together in candidates)
        {
            if (HeldOutError([.. chosen, .. together]) < (1 - SmallestGain) * HeldOutError(chosen))
                chosen.AddRange(together);
        }

        return new ClimateFit(chosen, Solver(chosen).to(ScalarType.Float32).mm(training.Products));

        // Maps the products with all cycles to the patterns of some, [1 + 2 cycles, all].
        Tensor Solver(List<Cycle> cycles)
        {
            var pick = Pick(cycles);
            var gram = pick.mm(training.Gram).mm(pick.t());
            gram.diagonal().add_(1e-6 * split.TrainingSteps);
            return torch.linalg.solve(gram, pick);
        }

        Tensor Pick(List<Cycle> cycles) => torch.eye(1 + 2 * all.Count, dtype: ScalarType.Float64, device: fields.Device).index_select(
            0, torch.tensor(cycles.Select(cycle => 2L * all.IndexOf(cycle)).SelectMany(place => new[] { place + 1, place + 2 }).Prepend(0).ToArray(), device: fields.Device));

        double HeldOutError(List<Cycle> cycles)
        {
            var solver = Pick(cycles).t().mm(Solver(cycles));
            return heldOut.Squares - 2 * solver.mm(crossed).diagonal().sum().ToDouble() + (solver.mm(own).mm(solver.t()) * heldOut.Gram).sum().ToDouble();
        }
    }

    /// <summary>What is left of <c>[steps, variables, y, x]</c> beside the climate, in units of each variable's scale, <c>[steps, values]</c>.</summary>
    public Tensor Anomalies(DatasetFields fields, StepRange range, Tensor piece) =>
        Scaled(fields, piece).addmm_(Cycle.Weights(Cycles, fields.Clocks(range), fields.Device), Patterns, alpha: -1);

    private static Tensor Scaled(DatasetFields fields, Tensor piece) => (fields.Departures(piece) / fields.Scales).flatten(1);

    /// <summary>Cycles to try, those that stand or fall together in one array.</summary>
    private static List<Cycle[]> Candidates(DatasetFields fields, DataSplit split)
    {
        var times = fields.System.Times;
        if (times.Interval * CfTimeUnits.SecondsIn(times.Units) is not { } seconds)
            return [];
        double[] clocks = [.. split.Training.SelectMany(fields.Clocks)];

        // A climate model's own calendar has days, but its year is not known here.
        var daily = Resolved("daily", seconds / Day, turns: 3);
        var annual = times.Epoch is null ? [] : Resolved("annual", seconds / Year, turns: 1.5);
        List<Cycle[]> candidates = [.. daily.Concat(annual).Select(cycle => new[] { cycle })];
        if (daily.Count > 0 && annual.Count > 0)
            candidates.Add([new("seasonal daily", daily[0].Frequency - annual[0].Frequency), new("seasonal daily", daily[0].Frequency + annual[0].Frequency)]);
        return candidates;

        // The steps must span the cycle more than once, and meet all of its phases: winters alone do not tell the summer.
        List<Cycle> Resolved(string name, double frequency, double turns)
        {
            var sectors = (int)Math.Clamp(1.001 / frequency, 1, 8);
            var covered = clocks.Select(clock => (int)((clock * frequency + 1e-3) % 1 * sectors)).Distinct().Count() == sectors;
            return !covered || (clocks.Max() - clocks.Min() + 1) * frequency < turns ? []
                : [.. Enumerable.Range(1, Harmonics).Where(harmonic => harmonic * frequency < 0.501).Select(harmonic => new Cycle(name, harmonic * frequency))];
        }
    }

    /// <summary>All that least squares needs of some steps.</summary>
    private sealed class Sums(DatasetFields fields, List<Cycle> cycles)
    {
        public Tensor Gram { get; } = torch.zeros([1 + 2 * cycles.Count, 1 + 2 * cycles.Count], ScalarType.Float64, fields.Device);

        public Tensor Products { get; } = torch.zeros([1 + 2 * cycles.Count, fields.Mean.numel()], device: fields.Device);

        public double Squares { get; private set; }

        public void Add(StepRange range, Tensor piece)
        {
            Tensor weights = Cycle.Weights(cycles, fields.Clocks(range), fields.Device), scaled = Scaled(fields, piece);
            Gram.addmm_(weights.t().to(ScalarType.Float64), weights.to(ScalarType.Float64));
            Products.addmm_(weights.t(), scaled);
            Squares += scaled.pow_(2).sum().ToDouble();
        }
    }
}
