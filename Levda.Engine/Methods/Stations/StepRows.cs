using Levda.Engine.Fields;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;

namespace Levda.Engine.Methods.Stations;

/// <summary>One observation as the smoother takes it.</summary>
/// <param name="Index">Its place among those of its output time.</param>
/// <param name="Base">What it reads at the state 0.</param>
/// <param name="Target">What it has read above that. A plain one is in the transformed variable.</param>
/// <param name="Noise">Its error's variance, beside the local field.</param>
internal readonly record struct Entry(int Index, double Base, double Target, double Noise);

/// <summary>The observations of one output time, as a linear problem. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Observations">In the order of the entries.</param>
/// <param name="Entries">The plain ones first, in no spatial order.</param>
/// <param name="Rows"><c>[entries, state]</c></param>
/// <param name="Fields">What they observe.</param>
internal sealed record StepRows(IReadOnlyList<Observation> Observations, IReadOnlyList<Entry> Entries, Tensor Rows, LinearFields Fields)
{
    public int Count => Entries.Count;

    public Spot[] Spots => field ??=
        [.. Observations.Zip(Entries, (row, entry) => new Spot(Fields.Geometry.Locate(row.Site.Place), row.IsPlain ? row.Variable : null, entry.Noise))];

    /// <summary><c>[entries, 1]</c></summary>
    public Tensor Targets => Fields.Column(Entries.Select(entry => entry.Target));

    /// <param name="due">Plain ones, each with its place.</param>
    /// <param name="frame">Their step.</param>
    /// <param name="levels">As <see cref="Network.Describe"/> takes them.</param>
    public static StepRows OfPlain(IEnumerable<(int Index, Observation Item)> due, StepFrame frame, IReadOnlyList<double> levels)
    {
        var ordered = due.OrderBy(item => (item.Item.Station.Hash, item.Item.Variable, item.Item.Time, item.Item.Value)).ToList();
        var (rows, network) = (ordered.ConvertAll(item => item.Item), frame.Network);
        var timed = frame.Timed(rows);
        var (climate, (offsets, spots)) = (network.Fields.ClimateAt(timed), network.Describe(rows, levels));
        var entries = ordered.Select((item, row) =>
            new Entry(item.Index, climate[row] + offsets[row], network.Warped(item.Item) - climate[row] - offsets[row], spots[row].Noise));
        return new(rows, [.. entries], frame.RowsAt(timed), network.Fields);
    }

    /// <summary>Observed minus predicted by a state, <c>[entries, 1]</c>.</summary>
    public Tensor Misses(Tensor state) => Targets.addmm(Rows, state, alpha: -1);

    public StepRows Where(Func<int, bool> keeps)
    {
        int[] kept = [.. Enumerable.Range(0, Count).Where(keeps)];
        return kept.Length == Count ? this : new(
            Array.ConvertAll(kept, row => Observations[row]), Array.ConvertAll(kept, row => Entries[row]), Rows.index_select(0, Fields.Indices(kept)), Fields);
    }

    public StepRows Concat(StepRows more) => new([.. Observations, .. more.Observations], [.. Entries, .. more.Entries], torch.cat([Rows, more.Rows]), Fields);

    /// <summary>Some values as the state and these observations' residuals give them: rows · state + offset.</summary>
    /// <param name="rows">Their modal part, <c>[values, state]</c>.</param>
    /// <param name="kriging">Their local part.</param>
    public (Tensor Rows, Tensor Offset) Predicting(Tensor rows, Kriging kriging) => (rows - kriging.Weights.Times(Rows), kriging.Weights.Times(Targets));

    /// <summary>Takes a value of an entry back to its own units.</summary>
    public double Physical(int row, double target) =>
        WarpOf(row) is { } warp ? warp.Undo(Entries[row].Base + target) : Entries[row].Base + target;

    public Warp? WarpOf(int row) => Observations[row].IsPlain ? Fields.Warps[Observations[row].Variable] : null;
}
