using Levda.Engine.Fields;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Systems;

namespace Levda.Engine.Training.Data;

/// <summary>Runs that share a start and differ in their parameters.</summary>
/// <param name="System">What their fields are.</param>
/// <param name="Compression">What their cores mean.</param>
/// <param name="SnapshotsPerOutput">Snapshots in each output interval.</param>
/// <param name="Training">The runs to fit.</param>
/// <param name="HeldOut">The runs that measure the fit.</param>
internal sealed record TrainingData(SystemDescription System, GridCompression Compression, int SnapshotsPerOutput, IReadOnlyList<CompressedRun> Training, IReadOnlyList<CompressedRun> HeldOut)
{
    private const double EmphasisBetweenOutputs = 0.25;

    public Device Device => Compression.Scales.device;

    public int Snapshots => (System.Times.Count - 1) * SnapshotsPerOutput + 1;

    /// <summary>
    /// How much each snapshot's error counts, <c>[snapshots, 1]</c>. Fields are reported at the output times alone.
    /// Between those the surrogate only predicts observations, whose noise hides a larger error.
    /// </summary>
    public Tensor Emphasis()
    {
        var emphasis = torch.full([Snapshots, 1], EmphasisBetweenOutputs, ScalarType.Float32, Device);
        AtOutputs(emphasis).fill_(1);
        return emphasis;
    }

    /// <returns><c>[runs, parameters]</c></returns>
    public Tensor UnitParameters(IReadOnlyList<CompressedRun> runs) => System.ToUnitBox([.. runs.Select(run => run.Parameters)], Device);

    /// <summary>The weights of the output times that interpolate linearly to some clocks, <c>[…, times]</c>.</summary>
    public Tensor Interpolation(Tensor clocks) => (1 - (clocks.unsqueeze(-1) - torch.arange(System.Times.Count, device: Device)).abs()).clamp_min(0);

    /// <summary>The rows of <c>[snapshots, …]</c> that are output times.</summary>
    public Tensor AtOutputs(Tensor snapshots) => snapshots.slice(0, 0, Snapshots, SnapshotsPerOutput);
}
