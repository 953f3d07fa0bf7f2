namespace Levda.Engine.Methods.Windows;

internal static class GroupLists
{
    /// <summary>Joins a tensor of each group along its last axis, which is that of the observations. A single group's is not copied.</summary>
    public static Tensor SideBySide(this IReadOnlyList<ObservationGroup> groups, Func<ObservationGroup, Tensor> part) =>
        groups.Count == 1 ? part(groups[0]) : torch.cat([.. groups.Select(part)], -1);
}
