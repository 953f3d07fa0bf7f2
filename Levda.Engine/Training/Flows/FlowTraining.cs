using Levda.Engine.Fields;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Parametric;

namespace Levda.Engine.Training.Flows;

/// <summary>Learns a flow from a simulator's snapshots. It never sees the equations. It needs the caller's dispose scope.</summary>
internal sealed class FlowTraining(ISystem system, ISimulator simulator, Spec spec, TrainingProgress progress, Device device)
{
    private const int LongestLead = 24;
    private const int MostForecasts = 64;

    // The first batch sets the cutoffs, so its size must not follow the machine's.
    private const int RunsAtOnce = 8;

    private readonly RandomSource random = new RandomSource(spec.Get(CommonSettings.Seed)).Child("flow");
    private readonly List<Tensor> outside = [];
    private IFlowFrame? frame;

    private SystemDescription Description => system.Description;

    /// <exception cref="InputException">No stable equations were found.</exception>
    public ModelManifest Fit(ArrayArchiveWriter archive, RunFolder? preview)
    {
        var (count, heldOut) = (spec.Get(TrainSettings.Runs), spec.Get(TrainSettings.HeldOutRuns));
        var runs = Simulate([.. ParameterDesign.HeldOut(Description, count + heldOut, random)]);
        using var known = frame ?? throw new InvalidOperationException("Nothing was simulated.");
        var (tuning, scoring) = (runs[count..^(heldOut / 2)], runs[^(heldOut / 2)..]);
        var data = new FlowData(
            known,
            SnapshotPairs.Join(runs[..count]),
            SnapshotPairs.Join(tuning),
            SnapshotPairs.Join(tuning.ConvertAll(run => SnapshotPairs.Along(run.Before, run.Parameters.narrow(0, 0, 1)))),
            torch.stack(outside).mean([0]));
        var fit = FlowFit.Of(data, progress)
            ?? throw InputException.For(TrainSettings.Runs.Key, "The equations that were learned blow up. More runs, or a smaller --precision, may mend that.");

        progress.BeginShareOfRest("Forecasting held-out runs", 0.9);
        var validation = Score(fit, data, scoring);
        if (preview is not null)
            WritePreview(preview, fit.Dynamics, known, scoring[0]);
        progress.Begin("Saving", 1);
        fit.Model.Write(archive);
        return Manifests.Describe(Description, fit.Dynamics, known.Modes, spec, count, validation) with { Flow = fit.Facts };
    }

    private List<SnapshotPairs> Simulate(List<double[]> parameters)
    {
        var batches = parameters.Chunk(RunsAtOnce).ToList();
        return [.. batches.SelectMany((batch, index) => Simulate(batch, index, share => progress.Report((index + share) / batches.Count)))];
    }

    /// <summary>Pairs each output time with the solver's next step.</summary>
    private List<SnapshotPairs> Simulate(double[][] parameters, int batch, Action<double> report)
    {
        using var simulation = simulator.Start(parameters, random.Child("starts", batch));
        var known = frame ??= FrameOf(simulation.ReadFields());
        var times = Description.Times.Count;
        var snapshots = torch.empty([2, parameters.Length, times, Description.Variables.Count, known.Modes], ScalarType.ComplexFloat32, device);
        var lost = torch.zeros(Description.Variables.Count + Description.DerivedVariables.Count, device: device);
        for (var step = 0; step < times; step++)
        {
            using var scope = torch.NewDisposeScope();
            var fields = simulation.ReadFields();
            var spectra = snapshots[0].select(1, step).copy_(known.Encode(fields));
            var missing = WithDerived(fields) - WithDerived(known.Decode(spectra));
            lost.add_(missing.pow_(2).mul_(Description.Grid.Areas(device)).mean([0, 2, 3]) / times);
            simulation.Advance(1);
            snapshots[1].select(1, step).copy_(known.Encode(simulation.ReadFields()));
            simulation.Advance(simulator.StepsPerOutput - 1);
            report((step + 1.0) / times);
        }
        outside.Add(lost);
        var units = Description.ToUnitBox(parameters, device);
        return [.. parameters.Select((_, run) => new SnapshotPairs(
            snapshots[0, run], snapshots[1, run], units.narrow(0, run, 1).expand(times, -1), 1.0 / simulator.StepsPerOutput))];
    }

    private IFlowFrame FrameOf(Tensor sample) => Description.Grid.Geographic
        ? GlobeFrame.Of(Description.Grid, sample, spec.Get(TrainSettings.Precision))
        : PeriodicFrame.Of(Description.Grid, sample, spec.Get(TrainSettings.Precision));

    private Tensor WithDerived(Tensor fields) => Description.DerivedVariables.Count == 0 ? fields : torch.cat([fields, system.Derive(fields)], 1);

    /// <summary>Forecasts' errors as shares of the climate's variability, with what the coarse grid lacks.</summary>
    private ValidationError Score(FlowFit fit, FlowData data, List<SnapshotPairs> runs)
    {
        using var scope = torch.NewDisposeScope();
        var (dynamics, variables) = (fit.Dynamics, Description.Variables.Count);
        var leads = Math.Min(LongestLead, runs[0].Count - 1);
        var lost = data.Outside.narrow(0, 0, variables) / data.Frame.Scales.flatten().square();
        var anomalies = data.Fitted.Thin(1024).Before - data.Fitted.Before.mean([0]);
        var variability = MeanSquares(anomalies) + lost;
        using var states = new TensorSlot(dynamics.Join(AtLead(0).After, AtLead(0).Parameters));
        List<Tensor> errors = [];
        for (var lead = 1; lead <= leads; lead++)
        {
            states.Value = dynamics.Step(states.Value, lead);
            errors.Add(MeanSquares(dynamics.SpectraOf(states.Value) - AtLead(lead).After) + lost);
        }
        var byLead = errors.ConvertAll(Share);
        var byVariable = Description.Variables.Zip((errors[0] / variability).sqrt().ToDoubles());
        return new(runs.Count, byLead[0], Share(lost), byVariable.ToDictionary(pair => pair.First.Name, pair => pair.Second), byLead);

        SnapshotPairs AtLead(long lead) => SnapshotPairs.Join(runs.ConvertAll(run =>
        {
            var (starts, count) = (run.Parameters, run.Count - leads);
            return new SnapshotPairs(run.Before.narrow(0, 0, count), run.Before.narrow(0, lead, count), starts.narrow(0, 0, count), lead)
                .Thin(Math.Max(1, MostForecasts / runs.Count));
        }));

        Tensor MeanSquares(Tensor spectra) => FlowFit.MeanSquares(fit.Model, spectra);

        double Share(Tensor squares) => (squares.sum() / variability.sum()).sqrt().ToDouble();
    }

    private void WritePreview(RunFolder folder, FlowDynamics dynamics, IFlowFrame known, SnapshotPairs run)
    {
        using var scope = torch.NewDisposeScope();
        var times = Description.Times with { Count = (int)Math.Min(1 + LongestLead, run.Count) };
        List<Tensor> states = [dynamics.Join(run.Before.narrow(0, 0, 1), run.Parameters.narrow(0, 0, 1))];
        while (states.Count < times.Count)
            states.Add(dynamics.Step(states[^1], 0));
        var maps = states.Select((state, step) => (step, MapOf(dynamics.SpectraOf(state)), MapOf(run.Before.narrow(0, step, 1))));
        TrainingPreview.Write(folder, Description with { Times = times }, maps);

        Tensor MapOf(Tensor spectra) => WithDerived(known.Decode(spectra))[0];
    }
}
