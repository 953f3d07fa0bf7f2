using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;

namespace Levda.Web.Maps;

/// <summary>Observations that met the same fate, for an <see cref="ObservationMap"/>.</summary>
/// <param name="Label">That fate.</param>
/// <param name="Kind">Its kind.</param>
/// <param name="Count">How many observations met it.</param>
/// <param name="Places">Where they lie, each place once. Some may have no place.</param>
public sealed record PlaceGroup(string Label, MarkKind Kind, int Count, IReadOnlyList<(double X, double Y)> Places)
{
    /// <summary>A sentence about one of them.</summary>
    public string? Example { get; init; }

    /// <summary>The groups that are not empty, with one for each reason of rejection.</summary>
    internal static IReadOnlyList<PlaceGroup> All(
        IReadOnlyCollection<Observation> used, IReadOnlyCollection<Observation> heldBack, IEnumerable<RejectedObservation> rejected, Func<RejectedObservation, string>? describe = null)
    {
        var byReason = rejected.GroupBy(item => item.Reason).OrderBy(alike => alike.Key).Select(alike => new PlaceGroup(
            LabelOf(alike.Key),
            MarkKind.Rejected,
            alike.Count(),
            [.. alike.Where(item => item is { X: not null, Y: not null }).Select(item => (item.X!.Value, item.Y!.Value)).Distinct()])
        {
            Example = describe?.Invoke(alike.First()),
        });
        return [.. byReason.Prepend(Of("Held back", MarkKind.HeldBack, heldBack)).Prepend(Of("Used", MarkKind.Used, used)).Where(group => group.Count > 0)];
    }

    private static PlaceGroup Of(string label, MarkKind kind, IReadOnlyCollection<Observation> observations) =>
        new(label, kind, observations.Count, [.. observations.Select(item => (item.X, item.Y)).Distinct()]);

    private static string LabelOf(RejectionReason reason) => reason.ToString()[0] + RejectedObservation.NameOf(reason)[1..].Replace('-', ' ');
}
