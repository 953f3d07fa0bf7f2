using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Methods.FullState;

/// <summary>The localised analysis in ensemble space that <c>letkf</c> and <c>4denvar</c> share.</summary>
internal sealed class EnsembleTransform(AssimilationProblem problem) : IDisposable
{
    private readonly AnalysisLattice lattice = new(problem.System.Grid, problem.Settings.Get(MethodSettings.Localization));
    private Neighborhoods? neighborhoods;

    public static Setting<double> Relaxation { get; } = Setting.Number(
        "relaxation", "Relaxation", "The share of each member's departure from the mean that an analysis leaves as it was. Unlike inflation, it adds no spread where nothing is observed.", 0, 0, 1) with
    { Advanced = true };

    public static Setting<bool> Rotate { get; } = Setting.Switch(
        "rotate", "Rotate members", "Mix the members at random after each analysis, keeping their mean and covariance, so that none becomes an outlier.", false) with
    { Advanced = true };

    public static IReadOnlyList<Setting> Settings { get; } = [MethodSettings.Inflation, MethodSettings.Localization, Relaxation, Rotate];

    /// <param name="observations">At least one.</param>
    /// <param name="predicted"><c>[members, observations]</c></param>
    /// <returns>Null if the ensemble has diverged. Otherwise it lasts until the next call.</returns>
    public LocalProblems? Pose(IReadOnlyList<Observation> observations, Tensor predicted)
    {
        if (!predicted.isfinite().all().ToBoolean())
            return null;
        if (neighborhoods?.Fits(observations) != true)
        {
            neighborhoods?.Dispose();
            neighborhoods = new(lattice, observations, problem.Device);
        }

        return new(neighborhoods, observations, predicted);
    }

    /// <summary>Each member's weights, <c>[nodes + 1, members, members]</c>, spread about those of the mean, <c>[nodes + 1, 1, members]</c>.</summary>
    public Tensor MemberWeights(LocalProblems local, Tensor meanWeights, int step)
    {
        var relaxation = problem.Settings.Get(Relaxation);
        var spread = local.SquareRoots().mul_(1 - relaxation).add_(Identity(problem.Members), relaxation);
        return (problem.Settings.Get(Rotate) ? RandomRotation(problem.RandomAt("rotation", step)).matmul(spread) : spread).add_(meanWeights);
    }

    /// <summary>Forms new fields and parameters from the members'.</summary>
    /// <param name="weights"><c>[nodes + 1, rows, members]</c></param>
    /// <param name="fields"><c>[members, variables, y, x]</c></param>
    /// <param name="parameters"><c>[members, parameters]</c></param>
    /// <param name="target">Takes the fields, <c>[rows, variables, y, x]</c>. It may be <paramref name="fields"/> itself.</param>
    /// <returns><c>[rows, parameters]</c></returns>
    public Tensor Apply(Tensor weights, Tensor fields, Tensor parameters, Tensor target)
    {
        lattice.Combine(weights.narrow(0, 0, lattice.Count), fields, target);
        var mean = parameters.mean([0]);
        var updated = weights[-1].to(parameters.dtype).mm(parameters - mean) + mean;
        if (problem.Settings.Get(MethodSettings.Inflation) is not 1 and var factor && target.shape[0] > 1)
            Inflate(target, updated, factor);
        return updated;
    }

    public void Dispose() => neighborhoods?.Dispose();

    /// <summary>In place. Parameters need no limit here, since a restart keeps them in their ranges.</summary>
    private static void Inflate(Tensor fields, Tensor parameters, double factor)
    {
        using var scope = torch.NewDisposeScope();

        // What the members have in common is a size that inflation cannot raise. Where they have nothing in common, it must stop.
        InflationLimit.Widen(fields, factor, mean => (mean - mean.mean([1, 2], keepdim: true)).square().mean([1, 2], keepdim: true).sqrt());
        parameters.add_(parameters - parameters.mean([0]), factor - 1);
    }

    private Tensor Identity(long size) => torch.eye(size, dtype: ScalarType.Float64, device: problem.Device);

    // A uniformly drawn orthogonal matrix that leaves the vector of ones alone (Sakov and Oke 2008).
    private Tensor RandomRotation(RandomSource random)
    {
        var members = problem.Members;
        var (orthogonal, triangular) = torch.linalg.qr(random.Normal(problem.Device, members - 1, members - 1).to(ScalarType.Float64));
        var fixingFirst = torch.block_diag(Identity(1), orthogonal * triangular.diagonal().sign());

        // This mirror swaps the first axis with the direction of the ones.
        var normal = Identity(members)[0] - 1 / Math.Sqrt(members);
        var mirror = Identity(members) - 2 * torch.outer(normal, normal) / normal.dot(normal);
        return mirror.mm(fixingFirst).mm(mirror);
    }
}
