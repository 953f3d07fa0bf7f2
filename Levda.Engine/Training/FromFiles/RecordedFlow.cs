using Levda.Engine.Fields;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Datasets;
using Levda.Engine.Training.Flows;

namespace Levda.Engine.Training.FromFiles;

/// <summary>A model of a flow that was fitted to a user's record. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="System">With the periods that were found.</param>
/// <param name="Flow">The model.</param>
/// <param name="Fit">The same, ready to be tried on the record. The caller disposes its surrogate.</param>
/// <param name="Modes">How many it keeps.</param>
internal sealed record RecordedFlow(SystemDescription System, FlowFit Flow, DatasetFit Fit, int Modes)
{
    private const int MostVariables = 4;
    private const int MostSteps = 3000;
    private const int SampledSteps = 16;
    private const double DefaultPrecision = 0.015;
    private const double MostEnergyDrift = 0.5;

    /// <returns>Null if the record is not periodic and whole, or if its equations do not keep its climate.</returns>
    public static RecordedFlow? TryFit(DatasetFields fields, SystemDescription system, DataSplit split, Spec spec, TrainingProgress progress)
    {
        if (fields.Mask is not null || system.Grid.Mesh is not null || system.Variables.Count > MostVariables)
            return null;
        var longest = split.Training.MaxBy(range => range.Count);
        var sample = torch.cat([.. Enumerable.Range(0, SampledSteps).Select(index =>
            Filled(fields, fields.Read(longest with { First = longest.First + index * longest.Count / SampledSteps, Count = 1 })))]);
        if (Periodicity.Find(system.Grid, (sample - fields.Mean) / fields.Scales) is not { } grid)
            return null;

        progress.BeginShareOfRest("Reading the record as a flow", 0.2);
        var precision = spec.Values.ContainsKey(TrainSettings.Precision.Key) ? spec.Get(TrainSettings.Precision) : DefaultPrecision;
        var frame = PeriodicFrame.Of(grid, sample, precision);
        var tuning = Pairs(split.Tuning);
        var outside = (sample - frame.Decode(frame.Encode(sample))).square().mean([0, 2, 3]);
        var flow = FlowFit.Of(new FlowData(frame, Pairs(split.Training), tuning, tuning, outside), progress);
        if (flow is null || Math.Abs(flow.Facts.FreeEnergy - 1) > MostEnergyDrift)
        {
            frame.Dispose();
            return null;
        }
        var surrogate = new FlowSurrogate(flow.Model, system.Parameters.Count, flow.Facts.Substeps);
        return new(system with { Grid = grid }, flow, new DatasetFit(surrogate, StateAt, _ => fields.Mean, _ => 0), frame.Modes);

        Tensor ParametersOf(StepRange range) => system.ToUnitBox([fields.Runs[range.Run].Parameters], fields.Device);

        Tensor StateAt(StepRange range) => flow.Dynamics.Join(Encode(range with { Count = 1 }), ParametersOf(range));

        SnapshotPairs Pairs(IReadOnlyList<StepRange> ranges)
        {
            var share = Math.Min(1, (double)MostSteps / ranges.Sum(range => range.Count));
            var shortened = ranges.Where(range => range.Count > 1).Select(range => range with { Count = Math.Max(2, (int)(share * range.Count)) });
            return SnapshotPairs.Join([.. shortened.Select(range => SnapshotPairs.Along(Encode(range), ParametersOf(range)))]);
        }

        Tensor Encode(StepRange range)
        {
            var spectra = torch.empty([range.Count, system.Variables.Count, frame.Modes], ScalarType.ComplexFloat32, fields.Device);
            foreach (var (piece, values) in fields.Pieces([range]))
                spectra.narrow(0, piece.First - range.First, piece.Count).copy_(frame.Encode(Filled(fields, values)));
            return spectra;
        }
    }

    private static Tensor Filled(DatasetFields fields, Tensor values) => fields.Departures(values) + fields.Mean;
}
