using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// LEVDA for uncertain dynamics: each step's error is part of the control, with its full covariance. An ensemble is too
/// small to span those errors. But the window's Hessian couples neighbouring steps only, so the cost is minimised one
/// step after another in the whole latent space (Bell 1994), and the members are drawn backwards from the window's end
/// (Carter and Kohn 1994). Each observation counts once. After the last of them the members run on as a forecast.
/// </summary>
internal sealed class WeakConstraintCycle : IDisposable
{
    private readonly AssimilationProblem problem;
    private readonly ErrorCorrection correction;
    private readonly ObservationGroups groups;
    private readonly Dictionary<int, WeakConstraintStep> solved = [];
    private readonly TensorSlot members = new(torch.empty(0));
    private readonly int window;
    private readonly int lastObserved;
    private int lastSolved = -1;

    private WeakConstraintCycle(AssimilationProblem problem)
    {
        this.problem = problem;
        correction = new ErrorCorrection(problem);
        groups = new ObservationGroups(problem, correction.UnresolvedAt);
        window = problem.Settings.Get(SmootherSettings.ScoreAt) == "end" ? 0 : problem.Settings.Get(MethodSettings.Window);
        lastObserved = (int)Math.Ceiling(problem.Observations.All.Select(problem.Observations.StepOf).DefaultIfEmpty(0).Max());
    }

    public static IEnumerable<Analysis> Run(AssimilationProblem problem)
    {
        using var cycle = new WeakConstraintCycle(problem);
        for (var step = 0; step < problem.Steps; step++)
        {
            using var scope = torch.NewDisposeScope();
            if ((step <= cycle.lastObserved ? cycle.Analyze(step) : cycle.Forecast(step)) is not { } analysis)
                yield break;
            yield return analysis;
        }
    }

    public void Dispose()
    {
        foreach (var step in solved.Values)
            step.Dispose();
        correction.Dispose();
        groups.Dispose();
        members.Dispose();
    }

    /// <returns>Null once the estimate has diverged.</returns>
    private Analysis? Analyze(int step)
    {
        var end = Math.Min(step + window, lastObserved);
        while (lastSolved < end)
        {
            var next = ++lastSolved;
            solved[next] = new WeakConstraintStep(problem, next, solved.GetValueOrDefault(next - 1), groups.Ending(next, next));
            if (!solved[next].IsFinite)
                return null;
        }

        var random = problem.Random.Child("members", step);
        var coordinates = random.CentredNormal(problem.Device, problem.Members, solved[end].Size);
        for (var later = end; later > step; later--)
            coordinates = solved[later].Earlier(coordinates, random);

        var present = solved[step];
        var analysis = Report(step, present.States(coordinates)) with
        {
            Innovations = present.Innovations(MeanTrajectory(step, coordinates.mean([0], keepdim: true), random)),
            Outliers = present.Outliers,
            Cost = present.Cost,
            Iterations = present.Iterations,
        };
        if (solved.Remove(step - 1, out var passed))
            passed.Dispose();
        groups.ReleaseBefore(step + 1);
        return analysis;
    }

    private Analysis Forecast(int step) => Report(step, problem.Forecast(members.Value, step));

    private Analysis Report(int step, Tensor states)
    {
        members.Value = states;
        return new Analysis(correction.Fields(states, step, []), Surrogate.ParametersOf(states, problem.System));
    }

    /// <summary>The analysis mean through the interval that ends at an output time, from its coordinates there, <c>[1, latent]</c>.</summary>
    private Trajectory MeanTrajectory(int step, Tensor coordinates, RandomSource random)
    {
        var (dynamics, now) = (problem.Surrogate!.Dynamics, solved[step].States(coordinates));
        if (step == 0)
            return new Trajectory(dynamics, 0, now);

        // One centred draw is no draw at all, so this is the mean.
        var before = solved[step - 1].States(solved[step].Earlier(coordinates, random));
        return new Trajectory(dynamics, step - 1, before, (now - dynamics.Step(before, step - 1)).unsqueeze(1));
    }
}
