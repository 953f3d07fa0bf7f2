namespace Levda.Engine.Methods.Windows;

/// <summary>
/// L-BFGS (Nocedal 1980) for many independent problems at once. Each has its own history and its own
/// backtracking line search: in one iteration some members take a step while others shorten theirs.
/// </summary>
internal static class BatchedLbfgs
{
    private const int History = 8;
    private const double SufficientDecrease = 1e-4;

    /// <param name="evaluate">Gives costs and gradients for <c>[members, controls]</c>.</param>
    /// <param name="start"><c>[members, controls]</c></param>
    /// <param name="mostIterations">The most evaluations after the first.</param>
    /// <param name="tolerance">It stops when no member expects its cost to fall by more than this.</param>
    public static (Evaluation Minimum, int Iterations) Minimize(Func<Tensor, Evaluation> evaluate, Tensor start, int mostIterations, double tolerance)
    {
        var current = evaluate(start);
        var moves = torch.zeros([History, .. start.shape], device: start.device);
        var changes = torch.zeros_like(moves);
        var scales = 1 / current.Gradients.norm(1, keepdim: true).clamp_min(1);
        var lengths = torch.ones_like(scales);
        var iteration = 0;
        for (; iteration < mostIterations; iteration++)
        {
            var step = Direction(current.Gradients, moves, changes, scales, Math.Min(iteration, History)) * lengths;
            var slope = Dot(current.Gradients, step);
            if (iteration > 0 && !(slope.min().ToDouble() < -tolerance))
                break;

            var trial = evaluate(current.Controls + step);
            var rise = (trial.Costs - current.Costs).to(ScalarType.Float32);
            var accepted = rise <= SufficientDecrease * slope;
            var change = trial.Gradients - current.Gradients;
            var curvature = Dot(step, change);

            // Only pairs of positive curvature keep the inverse Hessian positive definite. Without one, a longer step is due.
            var learned = accepted & (curvature > 1e-12);
            moves = torch.where(learned, torch.cat([step.unsqueeze(0), moves.narrow(0, 0, History - 1)]), moves);
            changes = torch.where(learned, torch.cat([change.unsqueeze(0), changes.narrow(0, 0, History - 1)]), changes);
            scales = torch.where(learned, curvature / Dot(change, change), scales);
            var parabolaMinimum = (-slope / (2 * (rise - slope))).nan_to_num(0.1).clamp(0.1, 0.5);
            lengths = torch.where(learned, torch.ones_like(lengths), torch.where(accepted, (2 * lengths).clamp_max(1e3), lengths * parabolaMinimum));
            current = current.Merge(trial, accepted);
        }

        return (current, iteration);
    }

    // The two-loop recursion. A member's unused slots are zero and drop out.
    private static Tensor Direction(Tensor gradients, Tensor moves, Tensor changes, Tensor scales, int slots)
    {
        using var scope = torch.NewDisposeScope();
        var curvatures = Dot(moves, changes).clamp_min(1e-12);
        var direction = -gradients;
        var shares = new Tensor[slots];
        for (var slot = 0; slot < slots; slot++)
        {
            shares[slot] = Dot(moves[slot], direction) / curvatures[slot];
            direction.addcmul_(shares[slot], changes[slot], -1);
        }

        direction.mul_(scales);
        for (var slot = slots - 1; slot >= 0; slot--)
            direction.addcmul_(shares[slot] - Dot(changes[slot], direction) / curvatures[slot], moves[slot], 1);
        return direction.MoveToOuterDisposeScope();
    }

    private static Tensor Dot(Tensor left, Tensor right) => (left * right).sum(-1, keepdim: true);
}
