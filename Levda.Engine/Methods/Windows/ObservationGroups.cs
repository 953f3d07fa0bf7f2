using Levda.Engine.Grids;

namespace Levda.Engine.Methods.Windows;

/// <summary>Builds each <see cref="ObservationGroup"/> once, when a window first reaches it.</summary>
/// <param name="problem">The observations and the surrogate.</param>
/// <param name="unresolvedVariance">Gives the surrogate's own error variance at an output time and some sites.</param>
internal sealed class ObservationGroups(AssimilationProblem problem, Func<int, IReadOnlyList<Site>, Tensor>? unresolvedVariance = null) : IDisposable
{
    private readonly Dictionary<int, List<ObservationGroup>> built = [];

    /// <summary>The groups after output time <paramref name="first"/> − 1, up to and including <paramref name="last"/>, in order of time.</summary>
    public List<ObservationGroup> Ending(int first, int last)
    {
        var groups = new List<ObservationGroup>();
        for (var step = Math.Max(0, first); step <= Math.Min(last, problem.Steps - 1); step++)
            groups.AddRange(built.TryGetValue(step, out var known) ? known : built[step] = Build(step));
        return groups;
    }

    /// <summary>Frees the groups before an output time.</summary>
    public void ReleaseBefore(int step)
    {
        foreach (var passed in built.Keys.Where(key => key < step).ToList())
        {
            built[passed].ForEach(group => group.Dispose());
            built.Remove(passed);
        }
    }

    public void Dispose() => ReleaseBefore(int.MaxValue);

    private List<ObservationGroup> Build(int step) =>
    [
        .. problem.Observations.EndingAt(step)
            .Select(observation => (Clock: problem.Observations.StepOf(observation), Observation: observation))
            .OrderBy(item => item.Clock)
            .GroupBy(item => item.Clock == step)
            .Select(timed => new ObservationGroup(
                step, [.. timed], problem.Surrogate!.Decoder, problem.Device, unresolvedVariance is null ? null : sites => unresolvedVariance(step, sites))),
    ];
}
