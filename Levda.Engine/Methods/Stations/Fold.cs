using Levda.Engine.Fields;
using Levda.Engine.Methods.Calibrating;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>A <see cref="Observations.Trial"/> that still lacks LEVDA's smoothed departure.</summary>
/// <param name="Trial">The baselines' part.</param>
/// <param name="Base">The climate and the map's shift there.</param>
/// <param name="BaseByElevation">The same with the station's elevation, where that counts.</param>
/// <param name="Spread">The prediction's standard deviation, which a skewed variable's mean depends on.</param>
internal sealed record PendingTrial(Trial Trial, double Base = 0, double? BaseByElevation = null, double Spread = 0)
{
    public Trial With(double departure, Warp? warp)
    {
        return Trial with { Levda = Physical(Base), WithElevation = BaseByElevation is { } other ? Physical(other) : null };

        double Physical(double from) => warp?.Moments(from + departure, Spread).Mean ?? from + departure;
    }
}

/// <summary>What is kept for predicting one part of the network from the rest.</summary>
/// <param name="smoother">LEVDA's, which it takes over.</param>
/// <param name="device">Where to compute.</param>
internal sealed class Fold(LaggedGaussian? smoother, Device device) : IDisposable
{
    private readonly ErrorsMemo memo = new(device);
    private (Calibration Of, Offsets Offsets)? shifts;

    public LaggedGaussian? Smoother => smoother;

    /// <summary>Optimal interpolation's and kriging's.</summary>
    public FoldBaseline[] Baselines { get; } = [new(device), new(device)];

    /// <summary>The standard deviations of some predictions of a skewed variable, with the size that the rest of the network shows in this step.</summary>
    public static double[] SpreadsOf(StepRows held, Tensor rows, Kriging kriging, (StepRows Rows, Gain Gain, Tensor Misses) seen, Network network, Levels levels)
    {
        if (held.Fields.Warps.All(warp => warp is null))
            return new double[held.Count];
        var (residuals, variances) = seen.Gain.LeaveOneOut(seen.Misses);
        var scores = seen.Rows.Observations.Zip((residuals.flatten() / variances.sqrt()).ToDoubles()).ToLookup(item => item.First.Variable, item => item.Second);
        var factors = levels.Of(scores, network.Calibration);
        var modal = (rows.mm(seen.Gain.Posterior) * rows).sum(1).ToDoubles();
        return [.. held.Entries.Select((entry, row) => Math.Sqrt(factors[held.Observations[row].Variable] * (Math.Max(0, modal[row]) + kriging.Variances[row] + entry.Noise)))];
    }

    /// <param name="rows">The step's observations.</param>
    /// <param name="hidden">The indices of this part's.</param>
    /// <param name="frame">The step.</param>
    /// <param name="levels">The run's.</param>
    /// <param name="trials">The baselines' predictions of the plain ones among those, if there are any.</param>
    /// <param name="isUsed">Whether a station is in the rest.</param>
    public List<PendingTrial> TakeIn(StepRows rows, HashSet<int> hidden, StepFrame frame, Levels levels, List<PendingTrial> trials, Func<StationEstimate, bool> isUsed)
    {
        var (used, network) = (rows.Where(row => !hidden.Contains(rows.Entries[row].Index)), frame.Network);
        if (smoother is null || used.Count == 0)
            return [];
        var gain = new Gain(smoother.Covariance, used.Rows, memo.Of(used.Spots, network.Locals));
        var misses = used.Misses(smoother.Mean);
        smoother.Condition(gain, misses);
        if (trials.Count == 0)
            return trials;

        var held = rows.Where(row => hidden.Contains(rows.Entries[row].Index) && rows.Observations[row].IsPlain);
        var kriging = memo.At(held.Spots, used.Spots, network.Locals);
        var (predicting, offset) = used.Predicting(held.Rows, kriging);
        smoother.Remember(frame.Step, predicting, offset);

        var (offsets, climate) = (OffsetsOf(network, isUsed), network.Fields.ClimateAt(frame.Timed(held.Observations)));
        var ofMap = offsets.At([.. held.Observations.Select(row => (row.Site, (double?)null))]);
        var byElevation = offsets.At([.. held.Observations.Select(row => (row.Site, row.Sensor?.Elevation))]);
        var spreads = SpreadsOf(held, predicting, kriging, (used, gain, misses), network, levels);
        return [.. trials.Select((trial, row) => trial with
        {
            Base = climate[row] + ofMap[row].Mean,
            BaseByElevation = network.Calibration.Variables[trial.Trial.Variable].UsesElevation ? climate[row] + byElevation[row].Mean : null,
            Spread = spreads[row],
        })];
    }

    public void Dispose()
    {
        smoother?.Dispose();
        memo.Dispose();
        shifts?.Offsets.Dispose();
        Array.ForEach(Baselines, baseline => baseline.Dispose());
    }

    private Offsets OffsetsOf(Network network, Func<StationEstimate, bool> isUsed)
    {
        if (shifts is var (calibration, known) && ReferenceEquals(calibration, network.Calibration))
            return known;
        shifts?.Offsets.Dispose();
        shifts = (network.Calibration, new Offsets(network.Fields, network.Calibration, isUsed));
        return shifts.Value.Offsets;
    }
}
