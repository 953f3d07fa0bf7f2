using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>An output time's final Gaussian estimate, and what follows from it at single places. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Frame">The output time.</param>
/// <param name="Taken">What was kept of it.</param>
/// <param name="Used">The observations that were believed.</param>
/// <param name="Mean">Of the whole state, <c>[state, 1]</c>.</param>
/// <param name="Covariance">Of the latent state.</param>
internal sealed record SmoothedStep(StepFrame Frame, TakenStep Taken, StepRows Used, Tensor Mean, Tensor Covariance)
{
    // Keeps the errors of a dry gauge above zero, as a share of the usual slope.
    private const double FlattestSlope = 0.1;

    public IReadOnlyList<Trial> Trials { get; init; } = [];

    private Network Network => Frame.Network;

    /// <summary>
    /// A step's factor holds as far as its observations reach. Where they explain nothing it may only widen, since it
    /// can be raining where no gauge looks.
    /// </summary>
    /// <param name="variance">Before the factor.</param>
    /// <param name="prior">What it would be with no observations.</param>
    /// <param name="factors">The step's.</param>
    public static Tensor Scaled(Tensor variance, Tensor prior, Tensor factors) =>
        variance * (factors + (factors.clamp_min(1) - factors) * (variance / prior.clamp_min(1e-30)).clamp_max_(1).pow_(2));

    /// <summary>Each carries the error that the method has given it, and all is in its own units.</summary>
    /// <returns>With them, the analysis's misfits by variable.</returns>
    public (Innovations? Seen, Misfit[] Misfits) Innovations()
    {
        var analysis = Used.Rows.mm(Mean).ToDoubles();
        var (observations, variances, residuals) = (new Observation[Used.Count], new float[Used.Count], new Residual[Used.Count]);
        foreach (var (row, entry) in Used.Entries.Index())
        {
            var observation = Used.Observations[row];
            var scale = Taken.Levels[observation.Variable] * Math.Pow(SlopeOf(row), 2);
            observations[row] = observation with { Sigma = Math.Sqrt(scale * entry.Noise) };
            variances[row] = (float)(scale * Taken.BackgroundVariance[row]);
            var allowed = entry.Noise + (observation.IsPlain ? Network.Locals[observation.Variable].Variance : 0);
            residuals[row] = Residual.Of(observation, entry.Target - analysis[row], Math.Max(1, Taken.Factors[observation.Variable]) * allowed);
        }

        return (Used.Count == 0 ? null : new(observations, Physical(Taken.Background), variances, Physical(analysis)), Misfit.ByVariable(Taken.Factors.Length, residuals));

        float[] Physical(double[] targets) => [.. targets.Select((target, row) => (float)Used.Physical(row, target))];
    }

    /// <inheritdoc cref="Analysis.Expect"/>
    public Expectation[] Expect(IReadOnlyList<Observation> sensors, ErrorsMemo memo)
    {
        using var scope = torch.NewDisposeScope();
        var (fields, timed) = (Network.Fields, Frame.Timed(sensors));
        var kriging = memo.At([.. sensors.Select(row => new Spot(fields.Geometry.Locate(row.Site.Place), row.Variable))], Used.Spots, Network.Locals);
        var own = Frame.RowsAt(timed);
        var (rows, offset) = Used.Predicting(own, kriging);
        var means = (offset.addmm(rows, Mean) + fields.Column(fields.ClimateAt(timed))).ToDoubles();
        var rough = fields.Column(sensors.Zip(fields.OutsideAt([.. sensors.Select(row => row.Site)]), (row, outside) => Network.Models[row.Variable].Roughness(outside)));
        var prior = VarianceOf(own, fields.PriorCovariance * Network.Variability) + rough + fields.Column(sensors.Select(row => Network.Locals[row.Variable].Variance));
        var factors = fields.Column(sensors.Select(row => Taken.Factors[row.Variable]));
        var unshared = VarianceOf(own, fields.PriorCovariance) * fields.Column(sensors.Select(row => Network.Unshared(Network.Models[row.Variable])));
        var variances = (Scaled(VarianceOf(rows, Covariance) + rough + fields.Column(kriging.Variances), prior, factors) + unshared).ToDoubles();
        var shifts = Network.Offsets.At([.. sensors.Select(row => (row.Site, row.Sensor?.Elevation))]);
        return [.. sensors.Select((row, index) =>
            ExpectationOf(row, means[index] + shifts[index].Mean, variances[index] + shifts[index].FieldVariance, shifts[index].BiasVariance))];
    }

    private Tensor VarianceOf(Tensor rows, Tensor covariance)
    {
        var folded = Frame.Layout.Folded(rows);
        return (folded.mm(covariance) * folded).sum(1, keepdim: true).clamp_min_(0);
    }

    private Expectation ExpectationOf(Observation row, double mean, double variance, double biasVariance)
    {
        var (found, warp) = (Network.Calibration.Variables[row.Variable], Network.Fields.Warps[row.Variable]);
        var stated = row.Sigma > 0 ? Network.StatedVariance(row with { Value = warp?.Undo(mean) ?? mean }) : found.Stated;
        var error = stated + biasVariance + Taken.Factors[row.Variable] * (Network.Models[row.Variable].Noise + found.Jitter);
        var gaussian = new Expectation(mean, Math.Sqrt(variance), Math.Sqrt(error));
        if (warp is null)
            return gaussian;
        var (whole, field) = (warp.Moments(mean, Math.Sqrt(variance + error - stated)), warp.Moments(mean, Math.Sqrt(variance)));
        return new(whole.Mean, Math.Sqrt(field.Variance), Math.Sqrt(Math.Max(0, whole.Variance - field.Variance) + row.Sigma * row.Sigma))
        {
            Interval = (warp.Undo(gaussian.Interval.Lower), warp.Undo(gaussian.Interval.Upper)),
        };
    }

    /// <summary>The variable's change for a unit of the transformed one, between the background and what was observed.</summary>
    private double SlopeOf(int row)
    {
        if (Used.WarpOf(row) is not { } warp)
            return 1;
        var slope = (Used.Observations[row].Value - Used.Physical(row, Taken.Background[row])) / (Used.Entries[row].Target - Taken.Background[row]);
        return double.MaxNumber(double.IsFinite(slope) ? slope : 0, FlattestSlope * warp.Slope);
    }
}
