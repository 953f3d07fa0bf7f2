using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Training.Parametric;

/// <summary>Trains a coordinate network and the dynamics together on the paper's loss: the error of the fields at randomly drawn points.</summary>
internal sealed class CoordinateFit(TrainingData data, DynamicsFit dynamics, CoordinateNetwork network)
{
    private const int BatchRuns = 8;
    private const int SnapshotsPerRun = 8;
    private const int BatchPoints = 256;

    public void Fit(GradientDescent descent, RandomSource random, TrainingProgress progress) => descent.Minimize(
        [.. network.Matrices, .. dynamics.Weights],
        iteration => Loss(data.Training, random.Child("batch", iteration)),
        () => Loss(data.HeldOut, random.Child("validation")),
        progress);

    private Tensor Loss(IReadOnlyList<CompressedRun> all, RandomSource random)
    {
        var (grid, variables) = (data.System.Grid, data.System.Variables.Count);
        List<CompressedRun> runs = [.. Enumerable.Range(0, BatchRuns).Select(_ => all[random.Index(all.Count)])];
        var snapshots = random.Uniform(data.Device, BatchRuns, SnapshotsPerRun).mul_(data.Snapshots).to(ScalarType.Int64).clamp_max(data.Snapshots - 1);
        List<(int Column, int Row)> points = [.. Enumerable.Range(0, BatchPoints).Select(_ => (random.Index(grid.X.Count), random.Index(grid.Y.Count)))];
        var drawn = points.Select(point => point.Row * grid.X.Count + point.Column).Select(grid.Geometry.PlaceOf);
        List<Site> sites = [.. from place in drawn from variable in Enumerable.Range(0, variables) select new Site(place.X, place.Y, variable)];

        var cores = torch.cat([.. runs.Select((run, index) => run.Read(data.Device).Cores.index_select(0, snapshots[index]))]);
        var truth = data.Compression.Sample(cores, sites).t().reshape(-1, BatchPoints, variables) / data.Compression.Scales.flatten();

        var clocks = snapshots.to(ScalarType.Float32) / data.SnapshotsPerOutput;
        var states = data.Interpolation(clocks).bmm(dynamics.Rollout(data.UnitParameters(runs)).transpose(0, 1)).flatten(0, 1);
        var places = network.Describe(grid, points.ConvertAll(point => ((double)point.Column, (double)point.Row)));
        return (network.Evaluate(states, clocks.view(-1, 1), places) - truth).square().mean();
    }
}
