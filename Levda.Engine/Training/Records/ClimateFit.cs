using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Datasets;
using MathNet.Numerics.Statistics;

namespace Levda.Engine.Training.Records;

/// <summary>A record's usual fields at each time of day and year. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Cycles">Those that the record resolves and held-out data bear out.</param>
/// <param name="Patterns">Departures from the mean in units of each variable's scale, <c>[1 + 2 cycles, values]</c>.</param>
internal sealed record ClimateFit(IReadOnlyList<Cycle> Cycles, Tensor Patterns)
{
    private const double Day = 86400;
    private const int Harmonics = 3;
    private const double FewTurns = 1.5;

    // The share of the held-out variance, of that which is left, that a cycle must explain.
    private const double SmallestGain = 0.003;

    // Each block of time is held out in turn. The gain must be so many standard errors of its scatter among them.
    private const int Blocks = 10;
    private const double LeastSignificance = 2;

    // Of each step, for choosing the cycles.
    private const int MostValues = 20_000;

    /// <summary>Regresses the fields on the cycles, and takes up each cycle in turn if it lowers the held-out error all along the record.</summary>
    public static ClimateFit Of(DatasetFields fields, DataSplit split)
    {
        List<StepRange> ranges = [.. split.Training, .. split.Tuning];
        var candidates = Candidates(fields, ranges);
        List<Cycle> all = [.. candidates.SelectMany(together => together)];
        var (training, whole, blocks) = Gather(fields, ranges, split.TrainingSteps, all);
        var (sampled, steps) = (blocks.Select(block => block.Products).Aggregate(torch.add), ranges.Sum(range => range.Count));

        List<Cycle> chosen = [];
        foreach (var together in candidates)
        {
            var before = HeldOutErrors(chosen);
            double[] gains = [.. before.Zip(HeldOutErrors([.. chosen, .. together]), (error, after) => error - after)];
            if (gains.Sum() > SmallestGain * before.Sum() && gains.Mean() > LeastSignificance * gains.StandardDeviation() / Math.Sqrt(Blocks))
                chosen.AddRange(together);
        }

        // The tuning steps give the error bars, so they are fitted only where a cycle cannot do without them, as in a record of one year.
        var fitted = chosen.Any(cycle => cycle.Frequency * split.TrainingSteps < FewTurns) ? whole : training;
        return new ClimateFit(chosen, Solver(chosen, fitted.Gram).to(ScalarType.Float32).mm(fitted.Products));

        // Maps the products with all cycles to the patterns of some, [1 + 2 cycles, all].
        Tensor Solver(List<Cycle> cycles, Tensor ofAll)
        {
            var pick = Pick(cycles);
            var gram = pick.mm(ofAll).mm(pick.t());
            gram.diagonal().add_(1e-6 * steps);
            return torch.linalg.solve(gram, pick);
        }

        Tensor Pick(List<Cycle> cycles) => torch.eye(1 + 2 * all.Count, dtype: ScalarType.Float64, device: fields.Device).index_select(
            0, torch.tensor(cycles.Select(cycle => 2L * all.IndexOf(cycle)).SelectMany(place => new[] { place + 1, place + 2 }).Prepend(0).ToArray(), device: fields.Device));

        List<double> HeldOutErrors(List<Cycle> cycles) => blocks.ConvertAll(block =>
        {
            using var scope = torch.NewDisposeScope();
            var patterns = Pick(cycles).t().mm(Solver(cycles, whole.Gram - block.Gram)).mm((sampled - block.Products).to(ScalarType.Float64));
            return block.Squares + (patterns * (block.Gram.mm(patterns) - 2 * block.Products)).sum().ToDouble();
        });
    }

    /// <summary>What is left of <c>[steps, variables, y, x]</c> beside the climate, in units of each variable's scale, <c>[steps, values]</c>.</summary>
    public Tensor Anomalies(DatasetFields fields, StepRange range, Tensor piece) =>
        Scaled(fields, piece).addmm_(Cycle.Weights(Cycles, fields.Clocks(range), fields.Device), Patterns, alpha: -1);

    private static Tensor Scaled(DatasetFields fields, Tensor piece) => (fields.Departures(piece) / fields.Scales).flatten(1);

    /// <returns>The sums of the fitted steps and of all, and those of each block for a sample of the values.</returns>
    private static (Sums Training, Sums Whole, List<Sums> Blocks) Gather(DatasetFields fields, List<StepRange> ranges, int trainingSteps, List<Cycle> cycles)
    {
        var (values, steps, done) = (fields.Mean.numel(), ranges.Sum(range => (long)range.Count), 0L);
        var sample = torch.arange(0, values, 1 + values / MostValues, device: fields.Device);
        Sums training = new(cycles.Count, values, fields.Device), whole = new(cycles.Count, values, fields.Device);
        var blocks = Enumerable.Range(0, Blocks).Select(_ => new Sums(cycles.Count, sample.numel(), fields.Device)).ToList();
        foreach (var (range, piece) in fields.Pieces(ranges))
        {
            Tensor weights = Cycle.Weights(cycles, fields.Clocks(range), fields.Device), scaled = Scaled(fields, piece);
            whole.Add(weights, scaled);
            if (done < trainingSteps)
                training.Add(weights, scaled);
            foreach (var rows in Enumerable.Range(0, range.Count).GroupBy(row => (int)((done + row) * Blocks / steps)))
                blocks[rows.Key].Add(weights.narrow(0, rows.First(), rows.Count()), scaled.narrow(0, rows.First(), rows.Count()).index_select(1, sample));
            done += range.Count;
        }

        return (training, whole, blocks);
    }

    /// <summary>Cycles to try, those that stand or fall together in one array.</summary>
    private static List<Cycle[]> Candidates(DatasetFields fields, List<StepRange> ranges)
    {
        var times = fields.System.Times;
        if (times.Interval * CfTimeUnits.SecondsIn(times.Units) is not { } seconds)
            return [];
        double[] clocks = [.. ranges.SelectMany(fields.Clocks)];

        var daily = Resolved("daily", seconds / Day, turns: 3);
        var annual = times.Epoch is null ? [] : Resolved("annual", seconds / times.Dates.Year, turns: 0.9);
        List<Cycle[]> candidates = [.. daily.Concat(annual).Select(cycle => new[] { cycle })];
        if (daily.Count > 0 && annual.Count > 0)
            candidates.Add([new("seasonal daily", daily[0].Frequency - annual[0].Frequency), new("seasonal daily", daily[0].Frequency + annual[0].Frequency)]);
        return candidates;

        // The steps must meet all of the cycle's phases: winters alone do not tell the summer.
        List<Cycle> Resolved(string name, double frequency, double turns)
        {
            var sectors = (int)Math.Clamp(1.001 / frequency, 1, 8);
            var covered = clocks.Select(clock => (int)((clock * frequency + 1e-3) % 1 * sectors)).Distinct().Count() == sectors;
            var spanned = (clocks.Max() - clocks.Min() + 1) * frequency;

            // In a single turn, a high harmonic cannot be told from that year's weather.
            return !covered || spanned < turns ? []
                : [.. Enumerable.Range(1, spanned < FewTurns ? Harmonics - 1 : Harmonics).Where(harmonic => harmonic * frequency < 0.501).Select(harmonic => new Cycle(name, harmonic * frequency))];
        }
    }

    /// <summary>All that least squares needs of some steps.</summary>
    private sealed class Sums(int cycles, long values, Device device)
    {
        public Tensor Gram { get; } = torch.zeros([1 + 2 * cycles, 1 + 2 * cycles], ScalarType.Float64, device);

        public Tensor Products { get; } = torch.zeros([1 + 2 * cycles, values], device: device);

        public double Squares { get; private set; }

        public void Add(Tensor weights, Tensor scaled)
        {
            Gram.addmm_(weights.t().to(ScalarType.Float64), weights.to(ScalarType.Float64));
            Products.addmm_(weights.t(), scaled);
            Squares += scaled.square().sum().ToDouble();
        }
    }
}
