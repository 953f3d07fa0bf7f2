using Levda.Engine.Observations;

namespace Levda.Engine.Methods.Windows;

/// <summary>What became of the observations that entered a window.</summary>
internal static class WindowReport
{
    /// <param name="groups">The observations that entered.</param>
    /// <param name="background">Each group's predictions before, <c>[members, observations]</c>.</param>
    /// <param name="analysis">The members after.</param>
    public static Innovations? Innovations(IReadOnlyList<ObservationGroup> groups, IReadOnlyList<Tensor> background, Trajectory analysis) =>
        Observations.Innovations.Join([.. groups.Select((group, index) => Observations.Innovations.From(group.Observations, background[index], group.Predict(analysis), group.UnresolvedVariance))])
            is { } all ? WithoutRefused(all, groups) : null;

    /// <param name="all">Of the groups' observations, side by side.</param>
    /// <param name="groups">Say which were refused.</param>
    public static Innovations WithoutRefused(Innovations all, IReadOnlyList<ObservationGroup> groups)
    {
        if (groups.All(group => group.Refused.Count == 0))
            return all;
        bool[] refused = [.. groups.SelectMany(group => Enumerable.Range(0, group.Count).Select(group.Refused.Contains))];
        return all.Where(index => !refused[index]);
    }

    public static IReadOnlyList<Observation> Outliers(IReadOnlyList<ObservationGroup> groups) =>
        [.. groups.SelectMany(group => group.Refused.Order().Select(index => group.Observations[index]))];

    /// <summary>Turns each group's predictions into misfits, side by side.</summary>
    public static Tensor Misfits(IReadOnlyList<ObservationGroup> groups, IReadOnlyList<Tensor> predictions) =>
        torch.cat([.. groups.Zip(predictions, (group, predicted) => (predicted - group.Values) * group.Weights)], 1);
}
