using Levda.Engine.Geometry;

namespace Levda.Engine.Methods.Gaussian;

/// <summary>The state is one departure from the climate for each variable, the same everywhere: ordinary kriging's unknown mean.</summary>
internal sealed class LevelFields : LinearFields
{
    /// <param name="modes">Tell how large that may be.</param>
    public LevelFields(ModeFields modes)
        : base(modes.Surrogate, modes.System, withOutside: false, modes.Device)
    {
        using var scope = torch.NewDisposeScope();
        var variances = (modes.PriorVariance + modes.Outside()).mean([1, 2]);
        PriorMean = Store.Keep(Zeros(System.Variables.Count, 1));
        PriorCovariance = Store.Keep(variances.to(ScalarType.Float64).diag());
        PriorVariance = Store.Keep(variances.view(-1, 1, 1).expand(modes.PriorVariance.shape));
    }

    public override Tensor PriorMean { get; }

    public override Tensor PriorCovariance { get; }

    public override Tensor PriorVariance { get; }

    public override Tensor SlopesAt(IReadOnlyList<Site> sites) =>
        torch.eye(Size, dtype: ScalarType.Float64, device: Device).index_select(0, Indices(sites.Select(site => site.Variable)));

    public override Func<int, int, Tensor> OnGrid(Tensor states, double clock)
    {
        var climate = Decoder.OnGrid(torch.zeros([1, Surrogate.Dynamics.Size], device: Device), clock)(0, 1);
        return (first, count) => climate + states.narrow(0, first, count).view(count, -1, 1, 1);
    }
}
