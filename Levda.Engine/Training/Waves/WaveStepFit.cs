using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Waves;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Waves;

/// <summary>Fits z′ = y + N(y) with y = zA, where N is a sum of <see cref="QuadraticTerms"/>, by turns of least squares for A and for N.</summary>
internal sealed class WaveStepFit(WaveRuns runs, int variables, CoarseGrid grid)
{
    private const int Turns = 2;
    private const int RunsForInteraction = 24;
    private const double Ridge = 1e-11;

    /// <returns>A, <c>[modes, modes]</c> in float64, and the terms' weights, <c>[variables, terms]</c>.</returns>
    public (Tensor Step, Tensor Interaction) Fit(TrainingProgress progress)
    {
        using var scope = torch.NewDisposeScope();
        var pairs = runs.States.shape[1] - 1;
        var before = runs.States.narrow(1, 0, pairs);
        var after = runs.States.narrow(1, 1, pairs);
        var inputs = before.flatten(0, 1).to(ScalarType.Float64);
        var gram = inputs.t().mm(inputs);
        gram.diagonal().add_(Ridge * gram.trace().ToDouble());
        var factor = torch.linalg.cholesky(gram);

        var step = Regress(after);
        var interaction = torch.zeros([variables, QuadraticTerms.Count(variables)], device: step.device);
        for (var turn = 0; turn < Turns; turn++)
        {
            var linear = before.matmul(step.to(ScalarType.Float32));
            interaction = FitInteraction(linear, after - linear);
            var kicks = Kicks(linear, interaction, share => progress.Report((turn + share) / Turns));
            step = Regress(after - kicks);
        }
        return scope.MoveToOuter(step, interaction);

        Tensor Regress(Tensor targets)
        {
            using var outputs = targets.flatten(0, 1).to(ScalarType.Float64);
            return torch.cholesky_solve(inputs.t().mm(outputs), factor);
        }
    }

    /// <summary>The highest runs show the nonlinearity best.</summary>
    private Tensor FitInteraction(Tensor linear, Tensor misses)
    {
        var terms = QuadraticTerms.Count(variables);
        var gram = torch.zeros([terms, terms], ScalarType.Float64, linear.device);
        var products = torch.zeros([terms, variables], ScalarType.Float64, linear.device);
        var highest = runs.Sizes.ToDoubles().Index().OrderByDescending(run => run.Item).Take(RunsForInteraction);
        foreach (var (run, size) in highest)
        {
            using var scope = torch.NewDisposeScope();
            var features = QuadraticTerms.Of(linear[run].mm(runs.Modes), variables, grid).mul_(size).to(ScalarType.Float64);
            var targets = misses[run].mm(runs.Modes).view(features.shape[0], variables, -1).to(ScalarType.Float64);
            gram.add_(features.bmm(features.transpose(1, 2)).sum(dim: 0));
            products.add_(features.bmm(targets.transpose(1, 2)).sum(dim: 0));
        }
        gram.diagonal().mul_(1 + 1e-9).add_(1e-30);
        return torch.linalg.solve(gram, products).t().to(ScalarType.Float32);
    }

    /// <summary>A state that was divided by its run's size has a kick that was divided by the square of that.</summary>
    private Tensor Kicks(Tensor linear, Tensor interaction, Action<double> report)
    {
        var kicks = torch.empty_like(linear);
        foreach (var (run, size) in runs.Sizes.ToDoubles().Index())
        {
            using var scope = torch.NewDisposeScope();
            var cores = QuadraticTerms.Combine(linear[run].mm(runs.Modes), interaction, grid);
            kicks[run].copy_(cores.mm(runs.Modes.t()).mul_(size));
            report((run + 1.0) / linear.shape[0]);
        }
        return kicks;
    }
}
