using Levda.Engine.Geometry;

namespace Levda.Engine.Observations.Operators;

/// <summary>Chooses the operator for at least one observation, by the times at which a model has values.</summary>
internal static class ObservationOperators
{
    // With more distinct times than this, predictions are made at this many and interpolated, so that cost stays linear.
    private const int MostClocks = 5;

    /// <summary>For a model that has values at any time, such as a surrogate.</summary>
    /// <param name="timed">In order of time, and all within one step.</param>
    /// <param name="device">Where to compute.</param>
    public static IObservationOperator AtAnyTime(IReadOnlyList<TimedSite> timed, Device device)
    {
        if (timed.DistinctBy(item => item.Clock).Count() <= MostClocks)
            return new PointOperator(timed);

        // Every clock takes all sites, even with no weight, so that what a decoder works out for one serves the others.
        var start = Math.Floor(timed[0].Clock);
        return InterpolatedInTime(timed, device, clock =>
        {
            var weights = new double[MostClocks];
            foreach (var (node, weight) in Lagrange.Stencil((clock - start) * (MostClocks - 1), MostClocks, MostClocks))
                weights[node] = weight;
            return weights.Select((weight, node) => (start + node / (MostClocks - 1.0), weight));
        });
    }

    /// <summary>For a model that has values at whole steps only, such as a simulator. Between them it is linear.</summary>
    public static IObservationOperator AtWholeSteps(IReadOnlyList<TimedSite> timed, Device device)
    {
        var first = timed[0].Clock;
        if (double.IsInteger(first) && timed.All(item => item.Clock == first))
            return new PointOperator(timed);
        return InterpolatedInTime(timed, device, clock =>
        {
            var before = Math.Floor(clock);
            return before == clock ? [(before, 1)] : [(before, before + 1 - clock), (before + 1, clock - before)];
        });
    }

    /// <summary>For sensors of any kind but means over time.</summary>
    /// <param name="timed">Each with its clock, in order of time.</param>
    /// <param name="quantities">What they may measure.</param>
    /// <param name="ofSites">One of the two above.</param>
    public static IObservationOperator For(
        IReadOnlyList<(double Clock, Observation Observation)> timed, Quantities quantities, Func<IReadOnlyList<TimedSite>, IObservationOperator> ofSites)
    {
        if (timed.All(item => item.Observation.IsPlain))
            return ofSites([.. timed.Select(item => new TimedSite(item.Clock, item.Observation.Site))]);
        var batch = new SensorBatch([.. timed.Select(item => item.Observation)], quantities);
        var inner = ofSites([.. batch.Sites.Zip(batch.Owners, (site, owner) => new TimedSite(timed[owner].Clock, site))]);
        return new BatchOperator(batch, inner, [.. timed.Select(item => item.Observation.Site)]);
    }

    /// <summary>Predicts from full fields, <c>[members, observations]</c>.</summary>
    /// <param name="observe">The operator.</param>
    /// <param name="geometry">Where the fields lie.</param>
    /// <param name="fieldsAt">Gives <c>[members, variables, …]</c> at a clock. It is asked in order of time.</param>
    public static Tensor Predict(this IObservationOperator observe, IGeometry geometry, Func<double, Tensor> fieldsAt) =>
        observe.Predict([.. observe.Probes.Select(probe => FieldSampler.Sample(geometry, fieldsAt(probe.Clock), probe.Sites))]);

    private static WeightedSumOperator InterpolatedInTime(
        IReadOnlyList<TimedSite> timed, Device device, Func<double, IEnumerable<(double Clock, double Weight)>> stencilOf)
    {
        var terms = from item in timed.Index()
                    from node in stencilOf(item.Item.Clock)
                    select new Term(item.Index, item.Item with { Clock = node.Clock }, node.Weight);
        return new WeightedSumOperator([.. timed.Select(item => item.Site)], terms, device);
    }
}
