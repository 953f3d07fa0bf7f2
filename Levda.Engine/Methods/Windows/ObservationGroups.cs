using Levda.Engine.Geometry;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Windows;

/// <summary>Builds each <see cref="ObservationGroup"/> once, when a window first reaches it.</summary>
/// <param name="problem">The observations and the surrogate.</param>
/// <param name="unresolvedVariance">Gives the surrogate's own error variance at an output time and some sites.</param>
internal sealed class ObservationGroups(AssimilationProblem problem, Func<int, IReadOnlyList<Site>, Tensor>? unresolvedVariance = null) : IDisposable
{
    private readonly Dictionary<int, List<ObservationGroup>> built = [];

    /// <summary>The groups that were built and not yet released, in order of time.</summary>
    public IEnumerable<ObservationGroup> InUse => built.OrderBy(step => step.Key).SelectMany(step => step.Value);

    /// <summary>The output times of those, and of any between them that have none.</summary>
    public IEnumerable<int> Steps => built.Keys;

    /// <summary>The groups after output time <paramref name="first"/> − 1, up to and including <paramref name="last"/>, in order of time.</summary>
    public List<ObservationGroup> Ending(int first, int last)
    {
        var groups = new List<ObservationGroup>();
        for (var step = Math.Max(problem.Origin, first); step <= Math.Min(last, problem.LastStep); step++)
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

    /// <summary>Records which observations of the groups in use were refused.</summary>
    public void Save(SavedState state)
    {
        state.Numbers["groups"] = [.. built.Keys.Order()];
        foreach (var group in InUse)
            state.Numbers["refused/" + group.Key] = [.. group.Refused];
    }

    public void Load(SavedState state)
    {
        foreach (var step in state.Numbers["groups"])
            built[(int)step] = Build((int)step);
        foreach (var group in InUse)
            Array.ForEach(state.Numbers["refused/" + group.Key], index => group.Refuse((int)index));
    }

    public void Dispose() => ReleaseBefore(int.MaxValue);

    private List<ObservationGroup> Build(int step) =>
    [
        .. problem.Observations.EndingAt(step)
            .Select(observation => (Clock: problem.Observations.StepOf(observation), Observation: observation))
            .OrderBy(item => item.Clock)
            .GroupBy(item => item.Clock == step)
            .Select(timed => new ObservationGroup(
                step, [.. timed], problem, unresolvedVariance is null ? null : sites => unresolvedVariance(step, sites))
            {
                Geometry = problem.System.Grid.Geometry,
            }),
    ];
}
