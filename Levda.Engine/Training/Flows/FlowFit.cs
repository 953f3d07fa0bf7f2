using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Flows;

/// <summary>What a flow is learned from. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Frame">Has encoded the snapshots.</param>
/// <param name="Fitted">Pairs for the equations and the climate.</param>
/// <param name="Tuning">Held-out pairs of the same span.</param>
/// <param name="Steps">Held-out pairs that are an output step apart, which give the step's error.</param>
/// <param name="Outside">As <see cref="IFlowModel.Outside"/>.</param>
internal sealed record FlowData(IFlowFrame Frame, SnapshotPairs Fitted, SnapshotPairs Tuning, SnapshotPairs Steps, Tensor Outside);

/// <summary>A model of a flow that is not yet saved. Its tensors belong to the caller's dispose scope.</summary>
internal sealed record FlowFit(IFlowModel Model, FlowFacts Facts, FlowDynamics Dynamics)
{
    private const int FreeRuns = 8;
    private const int FreeSteps = 500;
    private const int PairsForSubsteps = 128;
    private const int PairsForError = 1024;

    // A step that is barely stable goes wrong only after several, and in the fastest states.
    private const double Headroom = 1.35;

    /// <returns>Null if the equations that were found blow up.</returns>
    public static FlowFit? Of(FlowData data, TrainingProgress progress)
    {
        var steps = data.Steps.Thin(PairsForError);
        progress.BeginShareOfRest("Fitting the flow's equations", 0.6);
        var learned = data.Frame.Learn(data, progress);
        progress.BeginShareOfRest("Running the flow freely", 0.5);
        var substeps = (int)Math.Ceiling(Headroom * StepSizes.Fewest(learned.Model.Integrate, steps.Thin(PairsForSubsteps)));
        var parameters = (int)steps.Parameters.shape[1];
        var dynamics = new FlowDynamics(learned.Model, parameters, substeps);
        var misses = dynamics.SpectraOf(dynamics.Step(dynamics.Join(steps.Before, steps.Parameters), 0)) - steps.After;
        var energy = FreeEnergy(learned.Model, dynamics, data.Fitted, progress);
        if (!double.IsFinite(energy + misses.abs().sum().ToDouble()))
            return null;
        var model = learned.WithError(misses);
        return new(model, learned.Facts with { Substeps = substeps, FreeEnergy = energy }, new FlowDynamics(model, parameters, substeps));
    }

    /// <summary>The mean square of each variable of some spectra, by area, <c>[variables]</c>.</summary>
    public static Tensor MeanSquares(IFlowModel model, Tensor spectra)
    {
        using var scope = torch.NewDisposeScope();
        return model.ToFields(spectra).pow_(2).mul_(model.Coarse.Areas(spectra.device)).mean([0, 2, 3]).MoveToOuterDisposeScope();
    }

    private static double FreeEnergy(IFlowModel model, FlowDynamics dynamics, SnapshotPairs climate, TrainingProgress progress)
    {
        using var scope = torch.NewDisposeScope();
        var starts = climate.Thin(FreeRuns);
        using var states = new TensorSlot(dynamics.Join(starts.Before, starts.Parameters));
        var total = 0.0;
        for (var step = 0; step < FreeSteps && double.IsFinite(total); step++)
        {
            using var stepScope = torch.NewDisposeScope();
            states.Value = dynamics.Step(states.Value, step);
            total += Energy(dynamics.SpectraOf(states.Value)) / FreeSteps;
            progress.Report((step + 1.0) / FreeSteps);
        }
        return total / Energy(climate.Thin(PairsForError).Before);

        double Energy(Tensor spectra) => MeanSquares(model, spectra).sum().ToDouble();
    }
}
