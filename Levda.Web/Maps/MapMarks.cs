using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Systems;

namespace Levda.Web.Maps;

/// <summary>What became of an observation.</summary>
public enum MarkKind
{
    Used,
    HeldBack,
    Rejected,
}

/// <param name="Step">Its time in output steps from the run's first.</param>
/// <param name="X">Its place.</param>
/// <param name="Y">Likewise.</param>
/// <param name="Variable">The index of what it measures.</param>
/// <param name="Value">NaN where the map should show its place only.</param>
/// <param name="Kind">What became of it.</param>
internal readonly record struct MapMark(float Step, float X, float Y, int Variable, float Value, MarkKind Kind)
{
    public string? Station { get; init; }
}

/// <summary>A run's observations as maps and charts show them. A map reads only the rows of its own time.</summary>
internal sealed class MapMarks
{
    /// <summary>More would cover the field, and slow the slider.</summary>
    private const int MostOnOneMap = 3000;

    // Of a longer table, what covers the whole run is drawn from the end alone.
    private const long MostBytesRead = 64 << 20;

    private readonly RunFolder folder;
    private readonly SystemDescription system;
    private readonly List<RejectedObservation> rejected;
    private readonly ILookup<int, MapMark> rejectedByStep;

    // The run's table holds the outliers too, since they were found only afterwards.
    private readonly HashSet<MapMark> outliers;

    public MapMarks(RunFolder folder, SystemDescription system)
    {
        (this.folder, this.system, rejected) = (folder, system, [.. RejectedObservation.Read(folder.Rejected, system)]);
        var names = system.Variables.Select(variable => variable.Name).ToList();
        var placed = rejected.Where(item => item is { Time: not null, X: not null, Y: not null, Variable: not null } && names.Contains(item.Variable)).ToLookup(
            item => RejectedObservation.IsByMethod(item.Reason),
            item => new Observation(item.Time!.Value, item.X!.Value, item.Y!.Value, names.IndexOf(item.Variable!), item.Value ?? double.NaN, 0));
        outliers = [.. placed[true].Select(item => Mark(item, MarkKind.Used))];
        rejectedByStep = placed.SelectMany(part => part).Select(item => Mark(item, MarkKind.Rejected)).ToLookup(mark => (int)Math.Round(mark.Step));
    }

    public IReadOnlyList<PlaceGroup> Groups
    {
        get
        {
            var (used, heldBack) = Split(Whole);
            return PlaceGroup.All(used, heldBack, rejected);
        }
    }

    /// <summary>Those that were used or held back.</summary>
    public IEnumerable<MapMark> All => Marks(Whole);

    /// <summary>Those nearest in time to the step. Where the variable itself is not observed, the sensors' places are given with no value.</summary>
    public List<MapMark> At(int step, int variable)
    {
        var (time, half) = (system.Times.At(step), system.Times.Interval / 2);
        List<MapMark> near = [.. Marks(path => RecordedRows.Between(path, system, time - half, time + half)).Where(mark => Math.Round(mark.Step) == step), .. rejectedByStep[step]];
        List<MapMark> shown = [.. near.Where(mark => mark.Variable == variable)];
        if (shown.Count == 0)
            shown = [.. near.Where(mark => mark.Kind != MarkKind.Rejected).DistinctBy(mark => (mark.X, mark.Y)).Select(mark => mark with { Value = float.NaN })];
        var every = shown.Count / MostOnOneMap + 1;
        return [.. shown.Where((_, index) => index % every == 0)];
    }

    private IEnumerable<Observation> Whole(string path) => RecordedRows.From(path, system, Math.Max(0, GrowingFile.LengthOf(path) - MostBytesRead));

    private (List<Observation> Used, List<Observation> HeldBack) Split(Func<string, IEnumerable<Observation>> read)
    {
        List<Observation> heldBack = [.. read(folder.HeldBack)];
        var hidden = heldBack.Select(item => Mark(item, MarkKind.Used)).ToHashSet();
        return ([.. read(folder.Observations).Where(item => !hidden.Contains(Mark(item, MarkKind.Used)) && !outliers.Contains(Mark(item, MarkKind.Used)))], heldBack);
    }

    private IEnumerable<MapMark> Marks(Func<string, IEnumerable<Observation>> read)
    {
        var (used, heldBack) = Split(read);
        return used.Select(item => Named(item, MarkKind.Used)).Concat(heldBack.Select(item => Named(item, MarkKind.HeldBack)));

        MapMark Named(Observation item, MarkKind kind) => Mark(item, kind) with { Station = item.Sensor?.Name };
    }

    /// <summary>What an operator reads is not on the map's scale.</summary>
    private MapMark Mark(Observation item, MarkKind kind) => new(
        (float)(item.Time / system.Times.Interval - system.Times.First), (float)item.X, (float)item.Y, item.Variable, item.Sensor?.Quantity is null ? (float)item.Value : float.NaN, kind);
}
