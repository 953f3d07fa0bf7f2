using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Training.Parametric;

/// <summary>Measures a surrogate, as it will be stored, on the held-out runs.</summary>
internal static class Validation
{
    private const int RunsAtOnce = 16;

    /// <param name="dynamics">The surrogate's dynamics.</param>
    /// <param name="decoder">Its decoder.</param>
    /// <param name="modes">Its spatial basis.</param>
    /// <param name="data">The runs.</param>
    /// <param name="progress">Is told how far it is.</param>
    /// <returns>What the smoother needs, in the caller's dispose scope, and what people want to know.</returns>
    public static (SurrogateError Error, ValidationError Summary) Measure(
        ILatentDynamics dynamics, IDecoder decoder, PrincipalModes modes, TrainingData data, TrainingProgress progress)
    {
        var (system, compression) = (data.System, data.Compression);
        long[] shape = [system.Times.Count, data.HeldOut.Count, system.Variables.Count];
        Tensor Table() => torch.empty(shape, device: data.Device);
        Tensor signal = Table(), total = Table(), inside = Table(), outside = Table();
        var residuals = torch.empty([shape[0], shape[1], modes.Dual.shape[1]], device: data.Device);
        var pattern = torch.zeros([shape[2], system.Grid.Y.Count, system.Grid.X.Count], device: data.Device);
        for (var first = 0; first < data.HeldOut.Count; first += RunsAtOnce)
        {
            using var scope = torch.NewDisposeScope();
            var runs = data.HeldOut.Skip(first).Take(RunsAtOnce).ToList();
            var read = runs.ConvertAll(run => run.Read(data.Device));
            Tensor cores = data.AtOutputs(torch.stack(read.Select(run => run.Cores), 1)), lost = data.AtOutputs(torch.stack(read.Select(run => run.Lost), 1)) / system.Grid.Points;
            using var states = new TensorSlot(dynamics.Start(data.UnitParameters(runs), new RandomSource(0)));
            for (var step = 0; step < shape[0]; step++)
            {
                using var stepScope = torch.NewDisposeScope();
                var truth = compression.Expand(cores[step]);
                var error = truth - decoder.OnGrid(states.Value, step)(0, runs.Count);
                var coefficients = compression.Compress(error, isDifference: true).mm(modes.Dual);
                var representable = compression.Expand(coefficients.mm(modes.Modes), isDifference: true);
                var rest = (error - representable).pow_(2);
                Cell(residuals).copy_(coefficients);
                Cell(signal).copy_(truth.pow_(2).mean([2, 3]));
                Cell(total).copy_(error.pow_(2).mean([2, 3]) + lost[step]);
                Cell(inside).copy_(representable.pow_(2).mean([2, 3]));
                Cell(outside).copy_(rest.mean([2, 3]) + lost[step]);
                pattern.add_(rest.sum(dim: 0));
                states.Value = dynamics.Step(states.Value, step);
                progress.Report((first + runs.Count * (step + 1.0) / shape[0]) / shape[1]);

                Tensor Cell(Tensor table) => table[step].narrow(0, first, runs.Count);
            }
        }

        var relative = (total.sum(2) / signal.sum(2)).sqrt().nan_to_num(0, 0);
        var summary = new ValidationError(
            data.HeldOut.Count,
            relative.mean().ToDouble(),
            (outside.sum(2) / signal.sum(2)).sqrt().nan_to_num(0, 0).mean().ToDouble(),
            system.Variables.Zip((total.sum(dim: 0) / signal.sum(dim: 0)).sqrt().nan_to_num(0, 0).mean([0]).ToDoubles()).ToDictionary(pair => pair.First.Name, pair => pair.Second),
            relative.mean([1]).ToDoubles());
        var even = (pattern / pattern.mean([1, 2], keepdim: true)).nan_to_num(1);
        return (new SurrogateError(system.Grid.Geometry, data.UnitParameters(data.HeldOut), residuals, inside, outside, even), summary);
    }
}
