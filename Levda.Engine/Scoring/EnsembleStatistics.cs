using Levda.Engine.Fields;
using Levda.Engine.Runtime;

namespace Levda.Engine.Scoring;

/// <summary>What one pass over an ensemble's members yields. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Mean"><c>[variables, y, x]</c></param>
/// <param name="Variance"><c>[variables, y, x]</c>, the unresolved part included.</param>
internal sealed record EnsembleStatistics(Tensor Mean, Tensor Variance)
{
    // Members are decoded in groups that fit the processor's cache.
    private const int ValuesAtOnce = 1 << 21;

    /// <summary>Each member's squared distance from the truth, where there is one.</summary>
    public IReadOnlyList<double> SquaredErrors { get; private init; } = [];

    /// <summary>The members at the points that were asked for, <c>[members, points]</c>, each with its own draw of the unresolved error.</summary>
    public Tensor Samples { get; private init; } = null!;

    /// <summary>The statistics of the derived variables, if they were asked for.</summary>
    public EnsembleStatistics? Derived { get; private init; }

    /// <summary>By variable, the <see cref="Warps.Quantiles"/> of one that is not Gaussian, <c>[quantiles, y, x]</c>.</summary>
    public IReadOnlyDictionary<int, Tensor> Quantiles { get; private init; } = new Dictionary<int, Tensor>();

    /// <param name="ensemble">The members.</param>
    /// <param name="points">Indices into the flattened fields.</param>
    /// <param name="random">Draws the unresolved error.</param>
    /// <param name="truth"><c>[variables, y, x]</c>. Where it is NaN, no error is counted.</param>
    /// <param name="derive">Makes derived variables, as <c>ISystem.Derive</c> does.</param>
    /// <param name="planes">Takes some members' whole field of one variable, on the way.</param>
    public static EnsembleStatistics Gather(
        IEnsembleFields ensemble, Tensor points, RandomSource random, Tensor? truth = null, Func<Tensor, Tensor>? derive = null, MemberPlanes? planes = null) =>
        ensemble.Rescaling is { } rescaling
            ? AsGiven(ensemble, points, random, truth: null, derive, planes).Rescaled(rescaling, points, truth)
            : AsGiven(ensemble, points, random, truth, derive, planes);

    private static EnsembleStatistics AsGiven(
        IEnsembleFields ensemble, Tensor points, RandomSource random, Tensor? truth, Func<Tensor, Tensor>? derive, MemberPlanes? planes)
    {
        var known = truth is not null && double.IsNaN(truth.sum().ToDouble()) ? truth.isfinite().flatten().to(ScalarType.Float32) : null;
        var factors = ensemble.Factor();
        if (factors is not null)
            planes?.Take(factors);
        var resolved = factors is null ? OfMembers(ensemble, points, truth, known, derive, planes) : OfFactors(factors, points, truth, known, derive);
        if (ensemble.UnresolvedVariance() is not { } unresolved)
            return resolved;

        planes?.Disturb(unresolved);
        resolved.Variance.add_(unresolved);
        if (resolved.Derived is { } derived && ensemble.UnresolvedDerivedVariance() is { } ofDerived)
            derived.Variance.add_(ofDerived);
        resolved.Samples.addcmul_(random.Normal(points.device, resolved.Samples.shape), unresolved.flatten().index_select(0, points).sqrt_(), 1);
        var added = (known is null ? unresolved : unresolved.flatten() * known).sum().ToDouble();
        return resolved with { SquaredErrors = [.. resolved.SquaredErrors.Select(error => error + added)] };
    }

    private static EnsembleStatistics OfFactors(FactoredFields factors, Tensor points, Tensor? truth, Tensor? known, Func<Tensor, Tensor>? derive)
    {
        var (mean, mixing, departures) = (factors.Mean.flatten(), factors.Mixing, factors.Departures.flatten(1));
        var errors = truth is null ? null : SquaredErrorsOf((mean - truth.flatten()).nan_to_num_());
        var derivedMean = derive?.Invoke(factors.Mean);
        return new EnsembleStatistics(factors.Mean[0], SumOfSquares(factors.Departures))
        {
            Samples = mean.index_select(0, points).addmm(mixing, departures.index_select(1, points)),
            SquaredErrors = errors?.ToDoubles() ?? [],
            Derived = derivedMean is null ? null : new EnsembleStatistics(derivedMean[0], SumOfSquares(derive!(factors.Mean + factors.Departures) - derivedMean)),
        };

        Tensor SquaredErrorsOf(Tensor miss) => (((mixing.mm(known is null ? factors.Products : (departures * known).mm(departures.t())) + 2 * departures.mv(miss)) * mixing).sum(1) + miss.square().sum()).clamp_min_(0);
    }

    /// <summary>Over the first axis, with no copy of the whole.</summary>
    private static Tensor SumOfSquares(Tensor fields) => fields.unbind().Aggregate(torch.zeros_like(fields[0]), (sum, field) => sum.addcmul_(field, field, 1));

    private static EnsembleStatistics OfMembers(
        IEnsembleFields ensemble, Tensor points, Tensor? truth, Tensor? known, Func<Tensor, Tensor>? derive, MemberPlanes? planes)
    {
        var first = ensemble.Read(0, 1);
        var origin = first.flatten();
        var moments = new RunningMoments(origin);
        var firstDerived = derive?.Invoke(first);
        var derivedMoments = firstDerived is null ? null : new RunningMoments(firstDerived.flatten());
        var miss = truth is null ? null : (truth.flatten() - origin).nan_to_num_();
        var samples = torch.empty([ensemble.Members, points.shape[0]], device: points.device);
        var towardsTruth = new List<float>();
        var group = (int)Math.Max(1, ValuesAtOnce / origin.numel());
        for (var member = 0; member < ensemble.Members; member += group)
        {
            using var scope = torch.NewDisposeScope();
            var count = Math.Min(group, ensemble.Members - member);
            var fields = ensemble.Read(member, count);
            planes?.Take(member, fields);
            derivedMoments?.Add((derive!(fields) - firstDerived!).flatten(1));
            var flat = fields.flatten(1);
            samples.narrow(0, member, count).copy_(flat.gather(1, points.expand(count, -1)));
            flat.sub_(origin);
            if (miss is not null)
                towardsTruth.AddRange(flat.mv(miss).ToFloats());
            moments.Add(flat, known);
        }

        var commonError = miss?.square().sum().ToDouble() ?? 0;
        return new EnsembleStatistics(moments.Mean.view(first.shape[1..]), moments.Variance.view(first.shape[1..]))
        {
            Samples = samples,
            SquaredErrors = [.. towardsTruth.Select((product, member) => Math.Max(0, moments.SquaredDistances[member] - 2.0 * product + commonError))],
            Derived = derivedMoments is null ? null : new EnsembleStatistics(derivedMoments.Mean.view(firstDerived!.shape[1..]), derivedMoments.Variance.view(firstDerived.shape[1..])),
        };
    }

    private EnsembleStatistics Rescaled(Rescaling rescaling, Tensor points, Tensor? truth)
    {
        Tensor mean = Mean.clone(), variance = rescaling.Calibrate(Variance);
        var stretch = (AtPoints(variance) / AtPoints(Variance).clamp_min(1e-30)).sqrt_();
        var samples = (Samples - AtPoints(mean)).mul_(stretch).add_(AtPoints(mean)).view(Samples.shape[0], mean.shape[0], -1);
        samples = rescaling.Warps.OverFields(samples, (warp, values) => warp.Undo(values)).flatten(1);
        Dictionary<int, Tensor> quantiles = [];
        foreach (var (variable, warp) in rescaling.Warps.Index().Where(item => item.Item is not null))
        {
            Tensor centre = mean[variable], spread = variance[variable].sqrt();
            quantiles[variable] = torch.stack([.. Warps.Quantiles.Select(quantile => warp!.Undo(centre + quantile.Deviations * spread))]);
            (mean[variable], variance[variable]) = warp!.Moments(centre, spread);
        }

        return this with { Mean = mean, Variance = variance, Samples = samples, Quantiles = quantiles, SquaredErrors = truth is null ? [] : ErrorsOf(truth) };

        Tensor AtPoints(Tensor fields) => fields.flatten().index_select(0, points);

        // The moments give their mean exactly, and the sampled points how they differ.
        double[] ErrorsOf(Tensor known)
        {
            var sampled = (samples - AtPoints(known)).nan_to_num_().square().sum(1).add_(1e-30);
            return (sampled / sampled.mean() * ((mean - known).square() + variance).nan_to_num_().sum()).ToDoubles();
        }
    }
}
