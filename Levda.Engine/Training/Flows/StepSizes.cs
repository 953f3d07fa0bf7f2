namespace Levda.Engine.Training.Flows;

/// <summary>Takes spectra on by a share of an output step, in so many Runge–Kutta steps.</summary>
internal delegate Tensor FlowIntegration(Tensor spectra, Tensor parameters, double span, int substeps);

/// <summary>Tries learned equations on pairs of snapshots.</summary>
internal static class StepSizes
{
    public const int MostSubsteps = 64;

    /// <summary>The fewest Runge–Kutta steps over the pairs' span whose own error is small beside the equations'.</summary>
    public static int Fewest(FlowIntegration integrate, SnapshotPairs pairs)
    {
        var (count, least) = (1, Miss(integrate, pairs, MostSubsteps));
        while (count < MostSubsteps && !(Miss(integrate, pairs, count) <= 1.02 * least))
            count += 1 + count / 8;
        return count;
    }

    /// <returns>The RMS error of the forecasts, which is NaN if any blows up.</returns>
    public static double Miss(FlowIntegration integrate, SnapshotPairs pairs, int substeps)
    {
        using var scope = torch.NewDisposeScope();
        var forecasts = integrate(pairs.Before, pairs.Parameters, pairs.Span, substeps);
        var miss = Math.Sqrt(ModeStatistics.PowerOf(forecasts - pairs.After).sum().ToDouble());
        return double.IsFinite(miss) ? miss : double.NaN;
    }
}
