using Levda.Engine.Methods.Gaussian;

namespace Levda.Engine.Methods.Stations;

/// <summary>A linear change of the smoother's state, as <see cref="LaggedGaussian.Map"/> takes it.</summary>
internal sealed record Transition(Tensor Map, Tensor Offset, Tensor? Noise)
{
    // Differences over the estimate's own spread give the slope that holds across it. Shorter ones would drown in rounding.
    private const double ShortestDifference = 0.1;

    /// <summary>Forgets all, as the baselines do at each step.</summary>
    public static Transition ToPrior(Network network, StateLayout from) =>
        new(network.Fields.Zeros(network.Fields.Size, from.Size), network.Fields.PriorMean, network.Fields.PriorCovariance * network.Variability);

    /// <summary>One step of the surrogate, linearised round an estimate.</summary>
    /// <param name="network">Has the surrogate.</param>
    /// <param name="estimate">At the output time before.</param>
    /// <param name="step">The output time.</param>
    /// <param name="layouts">Those before and after.</param>
    /// <param name="options">Have the inflation.</param>
    public static Transition Step(Network network, LaggedGaussian estimate, int step, (StateLayout From, StateLayout To) layouts, StationOptions options)
    {
        var (fields, (from, to)) = (network.Fields, layouts);
        var mean = estimate.Mean.narrow(0, 0, from.Latent);
        var covariance = estimate.Covariance.narrow(0, 0, from.Latent).narrow(1, 0, from.Latent);
        var spreads = covariance.diagonal().clamp_min(0).sqrt();
        var differences = spreads.clamp_min(ShortestDifference);
        var stencil = torch.cat([mean.t(), mean.t() + differences.diag()]);
        var stepped = fields.Surrogate.Dynamics.Step(stencil.to(ScalarType.Float32), step - 1).to(ScalarType.Float64);
        var slopes = (stepped.narrow(0, 1, from.Latent) - stepped[0]).t() / differences;

        Tensor map = fields.Zeros(to.Size, from.Size), offset = fields.Zeros(to.Size, 1);
        map.narrow(0, 0, to.Latent).narrow(1, 0, to.Latent).copy_(slopes);
        offset.narrow(0, 0, to.Latent).copy_(stepped[0].unsqueeze(1) - slopes.mm(mean));
        if (to.HasPrevious)
            map.narrow(0, to.Latent, to.Latent).diagonal().fill_(1);
        CarryMeans(map, from, to, fields);

        var root = fields.Surrogate.Error.StepRoot!.to(ScalarType.Float64);
        var noise = root.t().mm(root) * network.Restlessness;
        if (options.Inflation > 1)
        {
            var widened = slopes * (InflationLimit.Factors(options.Inflation, spreads, torch.ones_like(spreads)).square() - 1).sqrt();
            noise += widened.mm(covariance).mm(widened.t());
        }

        noise.diagonal().add_(options.AdditiveInflation * options.AdditiveInflation);
        return new(map, offset, noise);
    }

    public void Apply(LaggedGaussian estimate) => estimate.Map(Map, Offset, Noise);

    private static void CarryMeans(Tensor map, StateLayout from, StateLayout to, LinearFields fields)
    {
        var before = from.Slots();
        var carried = to.Means.Index().Where(item => before.ContainsKey((item.Item.End, item.Item.Index)));
        var cells = fields.Indices(carried.Select(item => (int)((to.Moving + item.Index) * from.Size + from.Moving + before[(item.Item.End, item.Item.Index)])));
        map.view(-1).index_fill_(0, cells, 1);
    }
}
