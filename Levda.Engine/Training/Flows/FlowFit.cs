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
/// <param name="Outside">As <see cref="FlowParts.Outside"/>.</param>
internal sealed record FlowData(FlowFrame Frame, SnapshotPairs Fitted, SnapshotPairs Tuning, SnapshotPairs Steps, Tensor Outside);

/// <summary>A model of a flow that is not yet saved. Its tensors belong to the caller's dispose scope.</summary>
internal sealed record FlowFit(FlowParts Parts, FlowFacts Facts, FlowDynamics Dynamics)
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
        var (frame, grid, steps) = (data.Frame, data.Frame.Grid, data.Steps.Thin(PairsForError));
        progress.BeginShareOfRest("Fitting the flow's equations", 0.6);
        var climate = ModeStatistics.ClimateOf(data.Fitted.Before);
        var equations = new EquationFit(grid.ForProducts, climate, data.Fitted, data.Tuning).Fit(progress);

        progress.BeginShareOfRest("Running the flow freely", 0.5);
        var substeps = (int)Math.Ceiling(Headroom * EquationFit.Substeps(equations, steps.Thin(PairsForSubsteps)));
        var parameters = (int)steps.Parameters.shape[1];
        var parts = new FlowParts(frame.Levels, frame.Scales, data.Outside, climate, equations.Factors, equations.Weights, climate.Root);
        var dynamics = new FlowDynamics(grid, parts, parameters, substeps);
        var misses = dynamics.SpectraOf(dynamics.Step(dynamics.Join(steps.Before, steps.Parameters), 0)) - steps.After;
        var energy = FreeEnergy(dynamics, data.Fitted, progress);
        if (!double.IsFinite(energy + misses.abs().sum().ToDouble()))
            return null;
        parts = parts with { ErrorRoot = ModeStatistics.RootOf(ModeMatrices.Apply(climate.Span, misses)) };
        var facts = new FlowFacts(grid.CutoffX, grid.CutoffY, substeps, energy, EddySize(grid, climate));
        return new(parts, facts, new FlowDynamics(grid, parts, parameters, substeps));
    }

    private static double EddySize(FourierGrid grid, FlowClimate climate)
    {
        var powers = grid.Wavenumbers.Zip(ModeStatistics.PowerOf(climate.Root).ToDoubles(), (mode, power) => (mode, Power: mode.X == 0 ? power : 2 * power)).ToList();
        var curvature = powers.Sum(item => item.Power * (Math.Pow((double)item.mode.X / grid.Fine.X.Count, 2) + Math.Pow((double)item.mode.Y / grid.Fine.Y.Count, 2)));
        return Math.Sqrt(powers.Sum(item => item.Power) / curvature) / (2 * Math.PI);
    }

    private static double FreeEnergy(FlowDynamics dynamics, SnapshotPairs climate, TrainingProgress progress)
    {
        using var scope = torch.NewDisposeScope();
        var starts = climate.Thin(FreeRuns);
        using var states = new TensorSlot(dynamics.Join(starts.Before, starts.Parameters));
        var total = 0.0;
        for (var step = 0; step < FreeSteps && double.IsFinite(total); step++)
        {
            using var stepScope = torch.NewDisposeScope();
            states.Value = dynamics.Step(states.Value, step);
            total += Energy(states.Value) / FreeSteps;
            progress.Report((step + 1.0) / FreeSteps);
        }
        var sample = climate.Thin(PairsForError);
        return total / Energy(dynamics.Join(sample.Before, sample.Parameters));

        double Energy(Tensor rows) => dynamics.FieldsOf(rows).square().mean().ToDouble();
    }
}
