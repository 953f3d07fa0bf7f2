using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Smoother;

/// <param name="Controls">The analysis members, <c>[members, controls]</c>.</param>
/// <param name="Cost">Their mean cost.</param>
/// <param name="Iterations">The optimiser's steps.</param>
internal sealed record WindowSolution(Tensor Controls, double Cost, int Iterations);

/// <summary>Minimises each member's cost over one window.</summary>
internal sealed class WindowSolver(Spec settings)
{
    // A fall in cost this small moves a member by under a twentieth of the posterior's standard deviation.
    private const double Tolerance = 1e-3;
    private const int MostRelinearizations = 6;

    private readonly string update = settings.Get(SmootherSettings.MemberUpdate);
    private readonly bool gaussNewton = settings.Get(SmootherSettings.Optimizer) == "gauss-newton";
    private readonly int mostIterations = settings.Get(SmootherSettings.Iterations);

    public WindowSolution Solve(ControlSpace space, IReadOnlyList<ObservationGroup> groups, ObservationError error, RandomSource random)
    {
        var background = space.Members;
        var costs = new MemberCosts(space, groups, error);
        if (update == "randomized")
            costs = costs with { Anchors = background, Perturbations = error.Draw(background.shape[0], groups.Sum(group => group.Count), random, background.device) };

        var start = background;
        SharedHessian? hessian = null;
        if (gaussNewton || update == "square-root")
        {
            (var centre, hessian) = FindCentre(space, groups, error);
            var anomalies = background - background.mean([0]);

            // Perturbing a member's observations only shifts its anchor. This shift gives the members the posterior's covariance exactly, in the linear case.
            if (update == "square-root")
                costs = costs with { Anchors = hessian.Times(anomalies, 0.5) };
            if (gaussNewton)
                start = centre + hessian.Times(anomalies, -0.5);
        }

        var (minimum, iterations) = gaussNewton ? Descend(costs, start, hessian!) : BatchedLbfgs.Minimize(costs.Evaluate, start, mostIterations, Tolerance);
        var cost = update == "square-root" ? minimum.Costs + (minimum.Controls.square() - (minimum.Controls - costs.Anchors!).square()).sum(1, keepdim: true) / 2 : minimum.Costs;
        return new WindowSolution(minimum.Controls, cost.mean().ToDouble(), iterations);
    }

    /// <summary>Gauss–Newton on the ensemble mean. The Jacobian is taken again only after a step of more than the prior's standard deviation.</summary>
    private static (Tensor Centre, SharedHessian Hessian) FindCentre(ControlSpace space, IReadOnlyList<ObservationGroup> groups, ObservationError error)
    {
        var here = Linearization.At(torch.zeros([1, space.Size], device: space.Mean.device), space, groups);
        var hessian = new SharedHessian(here.Jacobian.nan_to_num(0, 0, 0), error);
        var step = here.NewtonStep(hessian, error);
        for (var round = 0; round < MostRelinearizations && step.abs().max().ToDouble() > 1; round++)
        {
            var there = Linearization.At(here.Centre + step, space, groups);
            if (!(there.Cost(error) < here.Cost(error)))
            {
                step = step / 2;
                continue;
            }

            (here, hessian) = (there, new SharedHessian(there.Jacobian.nan_to_num(0, 0, 0), error));
            step = here.NewtonStep(hessian, error);
        }

        return (here.Centre + step, hessian);
    }

    /// <summary>Preconditions each member's exact gradient with the shared Hessian. A member whose cost would rise halves its step.</summary>
    private (Evaluation Minimum, int Iterations) Descend(MemberCosts costs, Tensor start, SharedHessian hessian)
    {
        var current = costs.Evaluate(start);
        var lengths = torch.ones([start.shape[0], 1], device: start.device);
        for (var iteration = 1; ; iteration++)
        {
            var step = -hessian.Times(current.Gradients, -1) * lengths;
            var expectedFall = -(step * current.Gradients).sum(1).mean().ToDouble() / 2;
            if (expectedFall < Tolerance)
                return (current with { Controls = current.Controls + step }, iteration);
            if (iteration > mostIterations)
                return (current, iteration);

            var trial = costs.Evaluate(current.Controls + step);
            var accepted = trial.Costs <= current.Costs + Tolerance;
            lengths = torch.where(accepted, lengths, lengths / 2);
            current = current.Merge(trial, accepted);
        }
    }
}
