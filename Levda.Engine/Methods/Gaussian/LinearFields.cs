using Levda.Engine.Fields;
using Levda.Engine.Geometry;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Systems;

namespace Levda.Engine.Methods.Gaussian;

/// <summary>Fields as a record's climate plus something linear in a Gaussian state. All is in the transformed variables, and float64.</summary>
internal abstract class LinearFields : IDisposable
{
    private readonly SurrogateError? error;

    /// <param name="surrogate">One whose decoder is linear.</param>
    /// <param name="system">Its fields.</param>
    /// <param name="withOutside">Whether what its modes miss counts.</param>
    /// <param name="device">Where to compute.</param>
    protected LinearFields(ISurrogate surrogate, SystemDescription system, bool withOutside, Device device)
    {
        (Surrogate, System, Device, Geometry) = (surrogate, system, device, system.Grid.Geometry);
        Warps = surrogate.Traits?.Warps ?? new Warp?[system.Variables.Count];
        error = withOutside ? surrogate.Error.Fields : null;
    }

    public ISurrogate Surrogate { get; }

    public SystemDescription System { get; }

    public IGeometry Geometry { get; }

    public Device Device { get; }

    public IReadOnlyList<Warp?> Warps { get; }

    /// <summary><c>[state, 1]</c></summary>
    public abstract Tensor PriorMean { get; }

    public abstract Tensor PriorCovariance { get; }

    /// <summary>The variance that the prior gives the fields, <c>[variables, y, x]</c> in float32.</summary>
    public abstract Tensor PriorVariance { get; }

    public long Size => PriorMean.shape[0];

    protected TensorStore Store { get; } = new();

    protected IDecoder Decoder => Surrogate.Traits?.Linear ?? Surrogate.Decoder;

    /// <returns><c>[sites, state]</c></returns>
    public abstract Tensor SlopesAt(IReadOnlyList<Site> sites);

    /// <inheritdoc cref="IDecoder.OnGrid"/>
    public abstract Func<int, int, Tensor> OnGrid(Tensor states, double clock);

    /// <summary>The values that the state 0 has, at sites in any order within one step.</summary>
    public double[] ClimateAt(IReadOnlyList<TimedSite> timed)
    {
        if (timed.Count == 0)
            return [];
        using var scope = torch.NewDisposeScope();
        using var store = new TensorStore();
        int[] order = [.. Enumerable.Range(0, timed.Count).OrderBy(index => timed[index].Clock)];
        using var observe = ObservationOperators.AtAnyTime([.. order.Select(index => timed[index])], Device);
        var origin = torch.zeros([1, Surrogate.Dynamics.Size], device: Device);
        var values = observe.Predict([.. observe.Probes.Select(probe => Decoder.AtSites(probe.Sites, probe.Clock, store)(origin))]).ToDoubles();
        Array.Sort(order, values);
        return values;
    }

    /// <summary>The variance that the record has beside its modes, <c>[variables, y, x]</c> in float32.</summary>
    public Tensor Outside()
    {
        if (error is null)
            return torch.zeros_like(PriorVariance);
        var slopes = torch.tensor(Warps.Select(warp => (float)(warp?.Slope ?? 1)).ToArray(), device: Device);
        return (error.OutsideVariance.mean([0, 1]) / slopes.square()).view(-1, 1, 1) * error.Pattern;
    }

    /// <inheritdoc cref="Outside"/>
    public double[] OutsideAt(IReadOnlyList<Site> sites)
    {
        using var scope = torch.NewDisposeScope();
        if (error is null || sites.Count == 0)
            return new double[sites.Count];
        var means = error.OutsideVariance.mean([0, 1]).ToDoubles();
        return [.. sites.Zip(error.PatternAt(sites).ToDoubles(), (site, share) => share * means[site.Variable] / Math.Pow(Warps[site.Variable]?.Slope ?? 1, 2))];
    }

    /// <summary>Numbers as <c>[count, 1]</c>.</summary>
    public Tensor Column(IEnumerable<double> values)
    {
        double[] all = [.. values];
        return all.Length == 0 ? Zeros(0, 1) : torch.tensor(all, [all.Length, 1], device: Device);
    }

    public Tensor Indices(IEnumerable<int> indices)
    {
        long[] all = [.. indices];
        return all.Length == 0 ? torch.zeros(0, ScalarType.Int64, Device) : torch.tensor(all, [all.Length], device: Device);
    }

    public Tensor Zeros(long rows, long columns) => torch.zeros([rows, columns], ScalarType.Float64, Device);

    public void Dispose() => Store.Dispose();
}
