using Levda.Engine.Fields;
using Levda.Engine.Methods.Calibrating;

namespace Levda.Engine.Methods.Stations;

/// <summary>Members on the grid: the climate and its shift, the modes, and the local field that each member's residuals imply.</summary>
/// <param name="network">The calibration.</param>
/// <param name="states"><c>[members, latent]</c></param>
/// <param name="step">The output time.</param>
/// <param name="factors">By variable, on the variances.</param>
internal sealed class StationFields(Network network, Tensor states, int step, double[] factors) : IEnsembleFields
{
    private Func<int, int, Tensor>? read;

    public LocalField? Local { get; init; }

    public int Members => (int)states.shape[0];

    public Rescaling Rescaling => new(Calibrate, network.Fields.Warps);

    public Tensor Read(int first, int count)
    {
        var fields = (read ??= network.Fields.OnGrid(states, step))(first, count).add_(network.ShiftOnGrid.Mean);
        return Local is null ? fields : fields.add_(Local.Read(first, count).reshape(fields.shape));
    }

    public Tensor UnresolvedVariance() => Local is not null
        ? Roughness().add_(network.Fields.Column(Local.Variances).view(network.Fields.PriorVariance.shape))
        : Roughness().add_(ByVariable(model => model.Local.Variance));

    private Tensor Calibrate(Tensor variance)
    {
        var prior = Roughness().add_(ByVariable(model => model.Local.Variance)).add_(network.Fields.PriorVariance, network.Variability);
        return SmoothedStep.Scaled(variance, prior, network.Fields.Column(factors).to(ScalarType.Float32).view(-1, 1, 1)).add_(network.ShiftOnGrid.Variance).add_(Unshared());
    }

    private Tensor Unshared() => network.Fields.PriorVariance * ByVariable(network.Unshared);

    /// <inheritdoc cref="ErrorModel.Roughness"/>
    private Tensor Roughness() => (network.Fields.Outside() * ByVariable(model => model.Variability) - ByVariable(model => model.Local.Variance)).clamp_min_(0);

    private Tensor ByVariable(Func<ErrorModel, double> valueOf) => network.Fields.Column(network.Models.Select(valueOf)).to(ScalarType.Float32).view(-1, 1, 1);
}
