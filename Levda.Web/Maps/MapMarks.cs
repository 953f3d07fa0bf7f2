using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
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
internal readonly record struct MapMark(float Step, float X, float Y, int Variable, float Value, MarkKind Kind);

/// <summary>A run's observations as maps and charts show them. Which were held back or rejected is known once it has finished.</summary>
internal sealed class MapMarks
{
    /// <summary>More would cover the field, and slow the slider.</summary>
    private const int MostOnOneMap = 3000;

    private readonly ILookup<int, MapMark> byStep;

    public MapMarks(RunFolder folder, SystemDescription system)
    {
        var heldBack = Read(folder.HeldBack).ToHashSet();
        List<RejectedObservation> rejected = File.Exists(folder.Rejected) ? [.. RejectedObservation.Read(folder.Rejected, system)] : [];
        var names = system.Variables.Select(variable => variable.Name).ToList();
        var placed = rejected.Where(item => item is { Time: not null, X: not null, Y: not null, Variable: not null }).ToLookup(
            item => item.Reason == RejectionReason.Outlier,
            item => new Observation(item.Time!.Value, item.X!.Value, item.Y!.Value, names.IndexOf(item.Variable!), item.Value ?? double.NaN, 0));

        // The run's table holds the outliers too, since they were found only afterwards.
        var outliers = Marks(placed[true], MarkKind.Used).ToHashSet();
        List<Observation> used = [.. Read(folder.Observations).Where(item => !heldBack.Contains(item) && !outliers.Contains(Mark(item, MarkKind.Used)))];
        byStep = Marks(used, MarkKind.Used).Concat(Marks(heldBack, MarkKind.HeldBack)).Concat(Marks(placed.SelectMany(part => part), MarkKind.Rejected)).ToLookup(mark => (int)Math.Round(mark.Step));
        Groups = PlaceGroup.All(used, heldBack, rejected);

        IReadOnlyList<Observation> Read(string path) =>
            File.Exists(path) ? ObservationTable.Read(path, system, Spec.Empty.With(TableSettings.Missing, "none"), openEnded: true).Observations : [];

        IEnumerable<MapMark> Marks(IEnumerable<Observation> observations, MarkKind kind) => observations.Select(item => Mark(item, kind));

        MapMark Mark(Observation item, MarkKind kind) =>
            new((float)(item.Time / system.Times.Interval - system.Times.First), (float)item.X, (float)item.Y, item.Variable, (float)item.Value, kind);
    }

    public IReadOnlyList<PlaceGroup> Groups { get; }

    public IEnumerable<MapMark> All => byStep.SelectMany(marks => marks);

    /// <summary>Those nearest in time to the step. Where the variable itself is not observed, the sensors' places are given with no value.</summary>
    public List<MapMark> At(int step, int variable)
    {
        List<MapMark> shown = [.. byStep[step].Where(mark => mark.Variable == variable)];
        if (shown.Count == 0)
            shown = [.. byStep[step].Where(mark => mark.Kind != MarkKind.Rejected).DistinctBy(mark => (mark.X, mark.Y)).Select(mark => mark with { Value = float.NaN })];
        var every = shown.Count / MostOnOneMap + 1;
        return [.. shown.Where((_, index) => index % every == 0)];
    }
}
