using Levda.Engine.Geometry;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Methods.Stations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Tools.Siting;

/// <summary>The error that a run settles at when the same sensors report at every step. It needs the caller's dispose scope.</summary>
internal sealed class SteadyNetwork
{
    private const int Window = 5;
    private const int SettlingSteps = 20;

    private readonly Network network;
    private readonly Transition step;

    // By variable: maps the state's covariance to the mean variance over the grid, and what the modes leave.
    private readonly Tensor[] grams;
    private readonly double[] outside;
    private readonly TensorSlot filtered;

    /// <param name="network">The prior.</param>
    /// <param name="grid">The sites that the error is a mean over.</param>
    /// <param name="store">Takes what it keeps.</param>
    public SteadyNetwork(Network network, List<Site> grid, TensorStore store)
    {
        var fields = network.Fields;
        using var climate = new LaggedGaussian(fields.PriorMean, fields.PriorCovariance * network.Variability);
        var layout = new StateLayout(fields.Size, HasPrevious: false, []);
        (this.network, filtered) = (network, store.Own(new TensorSlot(climate.Covariance.clone())));
        step = Transition.Step(network, climate, 1, (layout, layout), new StationOptions(Estimator.Levda, 0, 0));
        var byVariable = fields.Warps.Select((_, variable) => grid.FindAll(site => site.Variable == variable)).ToList();
        grams = [.. byVariable.Select(fields.SlopesAt).Select(slopes => slopes.t().mm(slopes) / Math.Max(1, slopes.shape[0]))];
        outside = [.. byVariable.Select((sites, variable) => Lacking(sites).DefaultIfEmpty().Average())];

        // All variables count alike, each in units of its own variability.
        Importance = grams.Select(gram => gram / (gram * climate.Covariance).sum().clamp_min(1e-30)).Aggregate(torch.add);
    }

    private Tensor Importance { get; }

    /// <summary>By site, the variance that the modes lack there.</summary>
    public IEnumerable<double> Lacking(IReadOnlyList<Site> sites) => sites.Zip(
        network.Fields.OutsideAt(sites), (site, variance) => network.Models[site.Variable].Roughness(variance) + network.Locals[site.Variable].Variance);

    /// <returns>The covariance of the smoothed state.</returns>
    public Tensor Settle(IReadOnlyList<(Site Site, double Noise)> sensors)
    {
        using var scope = torch.NewDisposeScope();
        var fields = network.Fields;
        if (sensors.Count == 0)
            return (fields.PriorCovariance * network.Variability).MoveToOuterDisposeScope();
        using var estimate = new LaggedGaussian(fields.PriorMean, filtered.Value);
        using var errors = new LocalErrors([.. sensors.Select(sensor => new Spot(default, null, sensor.Noise))], [], fields.Device);
        var (rows, misses) = (fields.SlopesAt([.. sensors.Select(sensor => sensor.Site)]), fields.Zeros(sensors.Count, 1));
        for (var time = -SettlingSteps; time <= Window; time++)
        {
            using var stepScope = torch.NewDisposeScope();
            step.Apply(estimate);
            estimate.Condition(new Gain(estimate.Covariance, rows, errors), misses);
            if (time == 0)
                estimate.RememberState(0, fields.Size);
        }

        filtered.Value = estimate.Covariance.clone();
        return estimate.Take(0)!.Value.Covariance.MoveToOuterDisposeScope();
    }

    /// <summary>Of a variable, in its own units.</summary>
    /// <param name="covariance">The state's.</param>
    /// <param name="variable">The variable.</param>
    /// <param name="added">A variance to add, in the transformed variable.</param>
    public double Rmse(Tensor covariance, int variable, double added = 0) =>
        (network.Fields.Warps[variable]?.Slope ?? 1) * Math.Sqrt((grams[variable] * covariance).sum().ToDouble() + outside[variable] + added);

    /// <summary>By how much each of some sensors, on its own, would lower the weighted variance. With negative noise, that of its loss comes out negative.</summary>
    /// <param name="covariance">The state's.</param>
    /// <param name="rows"><c>[sensors, state]</c></param>
    /// <param name="noises"><c>[sensors]</c></param>
    /// <param name="variable">The one to count, or null for all.</param>
    public double[] Gains(Tensor covariance, Tensor rows, Tensor noises, int? variable = null)
    {
        using var scope = torch.NewDisposeScope();
        var moves = rows.mm(covariance);
        return ((moves.mm(variable is { } one ? grams[one] : Importance) * moves).sum(1) / ((moves * rows).sum(1) + noises)).ToDoubles();
    }
}
