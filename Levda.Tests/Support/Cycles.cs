using Levda.Engine.Methods;

namespace Levda.Tests.Support;

internal static class Cycles
{
    /// <summary>Every analysis of a problem, from a new cycle.</summary>
    public static IEnumerable<Analysis> Assimilate(this IMethod method, AssimilationProblem problem)
    {
        using var cycle = method.Start(problem);
        foreach (var analysis in cycle.AdvanceTo(problem.LastStep))
            yield return analysis;
    }
}
