using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Methods.Misfits;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;
using static System.FormattableString;

namespace Levda.Engine.Methods.Stations;

/// <summary>One step's observations that are believed, with their gain. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Rows">At least one.</param>
/// <param name="Gain">For the background.</param>
/// <param name="Scores">Each less what the background and the others predict, in standard deviations.</param>
internal sealed record Screened(StepRows Rows, Gain Gain, double[] Scores);

/// <summary>Refuses what a stuck or drifting sensor reads, and gross errors. A surprise that the neighbours share is weather.</summary>
/// <param name="system">The run's.</param>
/// <param name="threshold">In standard deviations. 0 refuses nothing.</param>
/// <param name="memo">Makes R.</param>
internal sealed class QualityControl(SystemDescription system, double threshold, ErrorsMemo memo)
{
    // When more than this share look wrong, the fault is the background's or the errors'.
    private const double LargestShare = 0.25;

    // One gross error casts doubt on its neighbours, so only those near the worst go at once.
    private const double NearTheWorst = 0.7;

    // A calm spell lowers the bar only this far, as a share of the variance, since it may end at any time.
    private const double LowestLevel = 0.6;

    // A burst may exceed the record's highest by this factor. A point sees more than a grid's cell does.
    private const double BurstAllowance = 3;

    private readonly StuckSensors stuck = new(system.Variables.Count);
    private OutlierRecord record;

    /// <summary>Those of the last step that was screened.</summary>
    public List<RejectedObservation> Refused { get; private set; } = [];

    /// <returns>Null if none is left.</returns>
    public Screened? Screen(StepRows all, StepFrame frame, LaggedGaussian background, IReadOnlyList<double> levels)
    {
        Refused = [];
        var rows = threshold == 0 ? all : all.Where(row => IsSound(all.Observations[row], frame));
        record = record with { Seen = record.Seen + rows.Count };
        var screened = Score(rows, frame, background);
        var scores = screened?.Rows.Observations.Zip(screened.Scores).DistinctBy(item => item.First).ToDictionary() ?? [];
        var spare = (int)Math.Max(1, LargestShare * rows.Count);
        while (threshold > 0 && screened is not null && Outliers(screened, background, levels, spare) is { Count: > 0 } outliers)
        {
            spare -= outliers.Count;
            screened = Score(screened.Rows.Where(row => !outliers.Contains(row)), frame, background);
        }

        stuck.Learn(frame.Step, [.. all.Observations.Where(row => row.IsPlain).Select(row => (row, scores.GetValueOrDefault(row) / Math.Sqrt(levels[row.Variable])))], all.Fields);
        return screened;
    }

    public void Save(SavedState state)
    {
        state.Numbers["outliers"] = [record.Seen, record.Gross];
        stuck.Save(state);
    }

    public void Load(SavedState state)
    {
        record = new((long)state.Numbers["outliers"][0], (long)state.Numbers["outliers"][1]);
        stuck.Load(state);
    }

    private Screened? Score(StepRows rows, StepFrame frame, LaggedGaussian background)
    {
        if (rows.Count == 0)
            return null;
        var gain = new Gain(background.Covariance, rows.Rows, memo.Of(rows.Spots, frame.Network.Locals));
        var (residuals, variances) = gain.LeaveOneOut(rows.Misses(background.Mean));
        return new(rows, gain, (residuals.flatten() / variances.sqrt()).ToDoubles());
    }

    private bool IsSound(Observation row, StepFrame frame)
    {
        var slope = frame.Network.Fields.Warps[row.Variable]?.Slope ?? 1;
        if (stuck.RepeatsOf(row) is { } repeats)
            Refuse(row, RejectionReason.Stuck, Invariant($"has read {row.Value:G6} in {repeats + 1} steps on end, while its neighbours changed"));
        else if (row.IsPlain && frame.Network.StationOf(row)?.Drift is { } drift && drift.From <= frame.Step)
            Refuse(row, RejectionReason.Drifting, Invariant($"has moved by {slope * drift.Size:G3} {system.Variables[row.Variable].Units} against its neighbours"));
        else
            return true;
        return false;
    }

    private HashSet<int> Outliers(Screened screened, LaggedGaussian background, IReadOnlyList<double> levels, int most)
    {
        var (rows, bar) = (screened.Rows, record.Bar(threshold));
        var expected = (rows.Rows.mm(background.Covariance) * rows.Rows).sum(1) + rows.Fields.Column(rows.Entries.Select(entry => entry.Noise)).flatten();
        var misses = (rows.Misses(background.Mean).flatten() / expected.sqrt()).ToDoubles();

        // Two gross errors can spoil all the others' left-out scores, but not how those miss the background.
        var scatters = Enumerable.Range(0, rows.Count).GroupBy(row => rows.Observations[row].Variable).ToDictionary(
            own => own.Key, own => Math.Min(Scatter.Of(own.Select(row => screened.Scores[row])), Scatter.Of(own.Select(row => misses[row]))));
        var scores = Standardized(screened.Scores, variable => Math.Max(scatters[variable] > 1 ? scatters[variable] : 0, Math.Sqrt(Math.Max(LowestLevel, levels[variable]))));
        List<int> suspects = [.. Enumerable.Range(0, rows.Count).Where(row => Math.Abs(scores[row]) > bar && !IsBurst(rows, row))];
        if (suspects.Count == 0)
            return [];

        // A deep low puts the neighbours below the background too. A gross error leaves them as they are.
        var surprises = Standardized(misses, variable => Math.Sqrt(Math.Max(1, levels[variable])));
        var alone = new SharedMisfit(surprises, [.. rows.Observations.Select(row => row.Site)], rows.Fields.Geometry).Isolated(suspects);
        var worst = alone.Select(row => Math.Abs(scores[row])).DefaultIfEmpty(0).Max();
        var outliers = alone.Where(row => Math.Abs(scores[row]) >= NearTheWorst * worst).OrderByDescending(row => Math.Abs(scores[row]));
        var refused = outliers.Take(Math.Min(most, 1 + rows.Count / 50)).ToHashSet();
        record = record with { Gross = record.Gross + refused.Count(row => Math.Abs(scores[row]) > threshold) };
        foreach (var row in refused.Order())
        {
            var side = scores[row] > 0 ? "above" : "below";
            Refuse(rows.Observations[row], RejectionReason.Outlier, Invariant($"is {Math.Abs(scores[row]):0.0} standard deviations {side} what the background and its neighbours predict"));
        }

        return refused;

        double[] Standardized(double[] values, Func<int, double> sizeOf) => [.. values.Zip(rows.Observations, (value, row) => value / sizeOf(row.Variable))];
    }

    private static bool IsBurst(StepRows rows, int row) =>
        rows.Observations[row] is { Sensor.Quantity: null } or { Sensor: null }
        && rows.Observations[row].Value <= BurstAllowance * rows.Fields.Warps[rows.Observations[row].Variable]?.LargestBurst;

    private void Refuse(Observation row, RejectionReason reason, string finding) =>
        Refused.Add(RejectedObservation.Of(row, system, reason) with { Detail = $"{row.Sensor?.Name ?? "it"} {finding}", Station = row.Sensor?.Name });
}
