using Levda.Engine.Fields;
using Levda.Engine.Geometry;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>
/// Finds the sensors that repeat one value while their neighbours change. Rounded values and dry weather repeat too, so each such
/// repeat counts by how rare it is in this network.
/// </summary>
internal sealed class StuckSensors(int variables)
{
    private const int Neighbours = 5;
    private const int FewestRepeats = 6;
    private const int ForgottenAfter = 100;

    // The natural logarithm of the odds against chance.
    private const double EnoughSurprise = 16;

    // In variances. A sensor that lies as near to its prediction as this may well be right, as one under sea ice is.
    private const double NearEnough = 0.5;

    private Dictionary<(long Station, int Variable), Streak> streaks = [];

    // By variable, the reports beside changing neighbours, and then the repeats among those.
    private double[] counts = new double[2 * variables];

    /// <returns>For how many reports it has been stuck at this value, or null.</returns>
    public int? RepeatsOf(Observation row) =>
        row.IsPlain && streaks.GetValueOrDefault(KeyOf(row)) is { IsStuck: true } streak && streak.Value == row.Value ? streak.Repeats + 1 : null;

    /// <param name="step">The output time.</param>
    /// <param name="rows">Its plain observations, refused or not, each with its left-out score if it has one.</param>
    /// <param name="fields">Say where they are.</param>
    public void Learn(int step, IReadOnlyList<(Observation Row, double Score)> rows, LinearFields fields)
    {
        foreach (var alike in rows.GroupBy(item => item.Row.Variable))
            Learn(step, [.. alike.GroupBy(item => KeyOf(item.Row), (_, own) => own.MaxBy(item => item.Row.Time))], fields.Geometry, fields.Warps[alike.Key]);
        if (step % ForgottenAfter == 0)
            streaks = streaks.Where(item => item.Value.Step > step - ForgottenAfter && (item.Value.Repeats > 0 || item.Value.Step >= step - 1)).ToDictionary();
    }

    public void Save(SavedState state)
    {
        state.Numbers["stuck/counts"] = [.. counts];
        state.Numbers["stuck/streaks"] = [.. streaks.SelectMany(item => (double[])[item.Key.Station, item.Key.Variable, .. item.Value.Numbers])];
    }

    public void Load(SavedState state)
    {
        counts = state.Numbers["stuck/counts"];
        streaks = state.Numbers["stuck/streaks"].Chunk(2 + Streak.Fields).ToDictionary(row => ((long)row[0], (int)row[1]), row => Streak.Of(row[2..]));
    }

    private static (long Station, int Variable) KeyOf(Observation row) => (row.Station.Hash, row.Variable);

    private void Learn(int step, List<(Observation Row, double Score)> rows, IGeometry geometry, Warp? warp)
    {
        var before = rows.ConvertAll(item => streaks.GetValueOrDefault(KeyOf(item.Row)));
        var repeats = rows.Zip(before, (item, streak) => streak?.Value == item.Row.Value).ToList();
        var tree = repeats.Contains(true) ? new NearestPoints(rows.Select((item, index) => (geometry.Locate(item.Row.Site.Place), index))) : null;
        var (variable, near) = (rows[0].Row.Variable, new int[Math.Min(rows.Count, Neighbours + 1)]);
        var surprise = -Math.Log((counts[variables + variable] + 1) / (counts[variable] + 4));
        foreach (var (index, (row, score)) in rows.Index())
        {
            var isTelling = before[index] is not null && AreNeighboursChanging(index);
            counts[variable] += isTelling ? 1 : 0;
            counts[variables + variable] += isTelling && repeats[index] ? 1 : 0;
            streaks[KeyOf(row)] = repeats[index] && before[index] is { } streak ? streak.Repeated(step, isTelling ? surprise : 0, score) : new Streak(step, row.Value);
        }

        bool AreNeighboursChanging(int index)
        {
            if (tree is null || rows.Count == 1)
                return tree is null || warp is null;
            tree.Find(geometry.Locate(rows[index].Row.Site.Place), near);
            return 2 * near.Count(other => other != index && !repeats[other]) > near.Length - 1;
        }
    }

    /// <param name="Step">Its last report's.</param>
    /// <param name="Value">What it has read since the streak began.</param>
    /// <param name="Repeats">How often again.</param>
    /// <param name="Surprise">The sum of that over the repeats.</param>
    /// <param name="Departure">The sum of their squared scores, each weighted by its surprise.</param>
    private sealed record Streak(int Step, double Value, int Repeats = 0, double Surprise = 0, double Departure = 0)
    {
        public const int Fields = 5;

        public bool IsStuck => Repeats >= FewestRepeats && Surprise > EnoughSurprise && Departure > NearEnough * Surprise;

        public double[] Numbers => [Step, Value, Repeats, Surprise, Departure];

        public static Streak Of(double[] numbers) => new((int)numbers[0], numbers[1], (int)numbers[2], numbers[3], numbers[4]);

        public Streak Repeated(int step, double surprise, double score) => IsStuck
            ? this with { Step = step, Repeats = Repeats + 1 }
            : new(step, Value, Repeats + 1, Surprise + surprise, Departure + surprise * score * score);
    }
}
