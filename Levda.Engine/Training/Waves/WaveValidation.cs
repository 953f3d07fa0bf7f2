using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Surrogates.Waves;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Parametric;

namespace Levda.Engine.Training.Waves;

/// <summary>Sets a model of waves beside the simulator, on runs that were not fitted and that last longer than those which were.</summary>
internal sealed class WaveValidation(IWaveSystem system, ISimulator simulator, WaveSurrogate surrogate, GridCompression compression, Tensor shapes)
{
    private SystemDescription Description => system.Description;

    /// <param name="runs">The held-out runs.</param>
    /// <param name="lost">The mean square that the basis leaves of each, <c>[runs, the system's times]</c>.</param>
    /// <param name="times">How long to follow each.</param>
    /// <param name="preview">Takes maps of the first.</param>
    /// <param name="progress">Hears of each.</param>
    /// <returns>The error over the system's own period, and <see cref="WaveParts.ErrorGrowth"/> with its pattern.</returns>
    public (ValidationError Error, Tensor Growth, Tensor Pattern) Measure(
        IReadOnlyList<CompressedRun> runs, Tensor lost, int times, RunFolder? preview, TrainingProgress progress)
    {
        var (variables, grid, device) = (Description.Variables.Count, Description.Grid, shapes.device);
        var errors = torch.empty([runs.Count, times, variables], device: device);
        var signals = torch.empty_like(errors);
        var traits = torch.empty([runs.Count, SourceTraits.Count], device: device);
        var pattern = torch.zeros([variables, grid.Y.Count, grid.X.Count], device: device);
        foreach (var (index, run) in runs.Index())
        {
            using var scope = torch.NewDisposeScope();
            var truth = Simulate(run, times);
            var weights = WeightsOf(truth.narrow(0, 0, 1));
            traits[index].copy_(torch.tensor(surrogate.TraitsOf(weights), device: device));
            var predicted = Predict(weights, times);
            if (index == 0 && preview is not null)
                WritePreview(preview, predicted, truth);
            var squares = predicted.sub_(truth).pow_(2);
            errors[index].copy_(squares.mean([2, 3]));
            signals[index].copy_(truth.pow_(2).mean([2, 3]));
            pattern.add_(squares.sum(dim: 0) / errors[index].sum(dim: 0).view(-1, 1, 1));
            progress.Report((index + 1.0) / runs.Count);
        }
        return (Summarize(errors, signals, lost), ErrorGrowthFit.Of(traits, errors), Smooth(pattern / runs.Count));
    }

    /// <summary>A few dozen runs give a rough pattern, of which only the rise towards the walls is real. The profiles along x and y keep that.</summary>
    private static Tensor Smooth(Tensor pattern) => pattern.mean([1], keepdim: true) * pattern.mean([2], keepdim: true);

    private Tensor Simulate(CompressedRun run, int times)
    {
        using var scope = torch.NewDisposeScope();
        using var simulation = simulator.Start([run.Parameters], new RandomSource(run.StartSeed));
        var fields = new List<Tensor>();
        for (var step = 0; step < times; step++)
        {
            simulation.Advance(step == 0 ? 0 : simulator.StepsPerOutput);
            fields.Add(simulation.ReadFields());
        }
        return torch.cat(fields).MoveToOuterDisposeScope();
    }

    private Tensor WeightsOf(Tensor firstFields)
    {
        var surface = compression.Compress(firstFields).view(compression.Variables, -1)[system.SurfaceVariable];
        return (shapes.mv(surface) / shapes.square().sum(1)).unsqueeze(0);
    }

    private Tensor Predict(Tensor weights, int times)
    {
        var start = surrogate.Start(weights);
        var linear = torch.cat([.. Enumerable.Range(0, times).Select(step => surrogate.Advance(start, step))]);
        return surrogate.Decoder.OnGrid(linear + surrogate.Nonlinearity(start, times), 0)(0, times);
    }

    private void WritePreview(RunFolder folder, Tensor predicted, Tensor truth) => TrainingPreview.Write(
        folder, Description, Enumerable.Range(0, Description.Times.Count).Select(step => (step, predicted[step], truth[step])));

    private ValidationError Summarize(Tensor errors, Tensor signals, Tensor lost)
    {
        var period = Description.Times.Count;
        (errors, signals) = (errors.narrow(1, 0, period), signals.narrow(1, 0, period));
        var byTime = (errors.sum(2) / signals.sum(2)).sqrt().mean([0]).ToDoubles();
        var byVariable = (errors.sum(1) / signals.sum(1)).sqrt().mean([0]).ToDoubles();
        var ofBasis = (lost / signals.sum(2)).sqrt().mean().ToDouble();
        var named = Description.Variables.Zip(byVariable).ToDictionary(pair => pair.First.Name, pair => pair.Second);
        return new ValidationError((int)errors.shape[0], byTime.Average(), ofBasis, named, byTime);
    }
}
