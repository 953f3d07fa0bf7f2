using System.Diagnostics;
using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Training.Common;
using TorchSharp.Modules;

namespace Levda.Engine.Training.Fitting;

/// <summary>Fits weights by Adam with a cosine schedule. It streams the losses, ends on the best validation state, and resumes from its checkpoint.</summary>
/// <param name="Curve">The name of its loss chart.</param>
/// <param name="Iterations">How many steps to take.</param>
/// <param name="LearningRate">At the schedule's top.</param>
/// <param name="CheckpointPath">Where its state is saved now and then.</param>
internal sealed record GradientDescent(string Curve, int Iterations, double LearningRate, string CheckpointPath)
{
    private const int Evaluations = 40;

    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(20);

    /// <param name="weights">Changed in place.</param>
    /// <param name="loss">The squared relative error at an iteration. For an exact resume it must depend on nothing else.</param>
    /// <param name="validationLoss">The same on held-out data.</param>
    /// <param name="progress">Takes the losses.</param>
    public void Minimize(IReadOnlyList<Tensor> weights, Func<int, Tensor> loss, Func<Tensor> validationLoss, TrainingProgress progress)
    {
        using var scope = torch.NewDisposeScope();
        var parameters = weights.Select(weight => new Parameter(weight.detach())).ToList();
        using var optimizer = torch.optim.Adam(parameters, LearningRate, beta2: 0.99);
        var best = weights.Select(weight => weight.clone()).ToList();
        var (first, bestLoss) = Resume([.. weights, .. best], optimizer);
        var sinceCheckpoint = Stopwatch.StartNew();
        for (var iteration = first; iteration < Iterations; iteration++)
        {
            using var iterationScope = torch.NewDisposeScope();
            var error = Descend(weights, parameters, optimizer, iteration, loss);
            progress.Report((iteration + 1.0) / Iterations);
            if ((iteration + 1) % Math.Max(1, Iterations / Evaluations) == 0 || iteration == Iterations - 1)
            {
                var validation = validationLoss().ToDouble();
                progress.Send(new LossReport(Curve, iteration + 1, Json.Finite(Math.Sqrt(error)), Json.Finite(Math.Sqrt(validation))));
                if (validation < bestLoss)
                    bestLoss = Copy(weights, best, validation);
            }

            if (sinceCheckpoint.Elapsed >= CheckpointInterval)
            {
                Save(iteration + 1, bestLoss, [.. weights, .. best], optimizer);
                sinceCheckpoint.Restart();
            }
        }

        Copy(best, weights, bestLoss);
    }

    private static double Copy(IReadOnlyList<Tensor> from, IReadOnlyList<Tensor> to, double loss)
    {
        foreach (var (source, target) in from.Zip(to))
            target.copy_(source);
        return loss;
    }

    private double Descend(IReadOnlyList<Tensor> weights, List<Parameter> parameters, Adam optimizer, int iteration, Func<int, Tensor> loss)
    {
        // The weights record gradients only for this step, so that their owners can use them as plain tensors.
        Tensor[] recording = [.. weights.Select(weight => weight.requires_grad_())];
        var error = loss(iteration);
        var gradients = torch.autograd.grad([error], recording, allow_unused: true);
        Array.ForEach(recording, weight => weight.requires_grad_(false));
        if (!double.IsFinite(error.ToDouble()))
            return double.NaN;

        foreach (var (parameter, gradient) in parameters.Zip(gradients))
            parameter.grad = gradient is null || gradient.IsInvalid ? torch.zeros_like(parameter) : gradient.contiguous();
        torch.nn.utils.clip_grad_norm_(parameters, 1);
        var warmth = Math.Min(1, (iteration + 1) / (0.05 * Iterations));
        optimizer.ParamGroups.Single().LearningRate = LearningRate * warmth * (1 + Math.Cos(Math.PI * iteration / Iterations)) / 2;
        optimizer.step();
        return error.ToDouble();
    }

    private void Save(int next, double bestLoss, List<Tensor> tensors, Adam optimizer) =>
        ChecksummedFile.Write(CheckpointPath, writer =>
        {
            writer.Write(next);
            writer.Write(bestLoss);
            tensors.ForEach(tensor => tensor.Save(writer));
            optimizer.save_state_dict(writer);
        });

    private (int Next, double BestLoss) Resume(List<Tensor> tensors, Adam optimizer)
    {
        using var reader = ChecksummedFile.TryOpen(CheckpointPath);
        if (reader is null)
            return (0, double.PositiveInfinity);
        var state = (reader.ReadInt32(), reader.ReadDouble());
        tensors.ForEach(tensor => tensor.Load(reader));
        optimizer.load_state_dict(reader);
        return state;
    }
}
