using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Training.Parametric;

/// <summary>
/// The weights of F for runs that share a start. The state is z = (free coordinates, chart, u). F keeps u,
/// sets the chart to it, and learns to make the free coordinates follow given series over whole rollouts.
/// Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class DynamicsFit
{
    private const int BatchRuns = 96;

    private readonly long free;
    private readonly Tensor fixedColumns;

    /// <param name="meanSeries">The mean over the runs of what the free coordinates should follow, <c>[times, free]</c>.</param>
    /// <param name="parameters">How many parameters there are.</param>
    /// <param name="random">Draws the first weights.</param>
    public DynamicsFit(Tensor meanSeries, int parameters, RandomSource random)
    {
        var (times, device) = (meanSeries.shape[0], meanSeries.device);
        free = meanSeries.shape[1];
        long latent = free + 2 * parameters, hidden = Math.Max(32, 2 * free);
        fixedColumns = torch.zeros([latent, 2 * parameters], device: device);
        fixedColumns.narrow(0, free, parameters).diagonal().fill_(-1);
        fixedColumns.narrow(0, free + parameters, parameters).diagonal().fill_(1);

        // F starts by forgetting the free coordinates at each step, which keeps rollouts and their gradients stable.
        var input = random.Normal(device, latent, hidden);
        input.narrow(0, 0, free + parameters).mul_(0.3 / Math.Sqrt(free + 1));
        Weights = [-torch.eye(latent, free, device: device), meanSeries.clone(), input, random.Normal(device, 1, hidden).repeat(times, 1), torch.zeros([hidden, free], device: device)];
    }

    /// <summary>What is learned.</summary>
    public IReadOnlyList<Tensor> Weights { get; }

    /// <summary>The states of <c>[runs, parameters]</c> at every output time, <c>[times, runs, latent]</c>.</summary>
    public Tensor Rollout(Tensor parameters)
    {
        var dynamics = Assemble();
        var states = new List<Tensor> { dynamics.Start(parameters, new RandomSource(0)) };
        while (states.Count < dynamics.Bias.shape[0])
            states.Add(dynamics.Step(states[^1], states.Count - 1));
        return torch.stack(states);
    }

    public NetworkDynamics Assemble() => new(torch.cat([Weights[0], fixedColumns], 1), Widened(Weights[1]), Weights[2].alias(), Weights[3].alias(), Widened(Weights[4]));

    /// <param name="descent">The optimiser.</param>
    /// <param name="training">Parameters <c>[runs, parameters]</c>, and the series to follow, <c>[times, runs, free]</c>.</param>
    /// <param name="heldOut">The same for held-out runs.</param>
    /// <param name="importance">Each free coordinate's weight in the loss, summing to 1, <c>[free]</c>.</param>
    /// <param name="random">Draws the batches.</param>
    /// <param name="progress">Takes the losses.</param>
    public void Fit(GradientDescent descent, (Tensor Parameters, Tensor Series) training, (Tensor Parameters, Tensor Series) heldOut, Tensor importance, RandomSource random, TrainingProgress progress)
    {
        if (free == 0)
            return;
        descent.Minimize(Weights, iteration =>
        {
            var runs = training.Parameters.shape[0];
            var batch = random.Child("batch", iteration).Uniform(importance.device, runs).argsort().narrow(0, 0, Math.Min(runs, BatchRuns));
            return Loss(training.Parameters.index_select(0, batch), training.Series.index_select(1, batch));
        }, () => Loss(heldOut.Parameters, heldOut.Series), progress);

        Tensor Loss(Tensor parameters, Tensor series) => ((Rollout(parameters).narrow(2, 0, free) - series).square() * importance).sum(2).mean();
    }

    private Tensor Widened(Tensor freeColumns) => torch.nn.functional.pad(freeColumns, [0, fixedColumns.shape[1]]);
}
