using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;

namespace Levda.Engine.Surrogates;

/// <summary>
/// A latent dynamics network. Its state z = (s, u) ends with the parameters u, scaled to the unit box.
/// One more coordinate of s is a clock. That is known exactly, so it is passed beside z, in output steps.
/// </summary>
/// <param name="Dynamics">Advances z.</param>
/// <param name="Decoder">Turns s into fields.</param>
/// <param name="Basis">The spatial modes in which <paramref name="Error"/> is kept.</param>
/// <param name="Error">What it got wrong on data that it was not fitted to. Null for exact equations.</param>
internal sealed record Surrogate(ILatentDynamics Dynamics, IDecoder Decoder, SpatialBasis Basis, SurrogateError? Error) : IDisposable
{
    public static Surrogate Read(ArrayArchive archive, ModelManifest manifest, Device device)
    {
        if (manifest.FromRecord)
            return Records.RecordSurrogate.Read(archive, manifest, device);
        using var scope = torch.NewDisposeScope();

        // The basis takes as long to unpack as all the rest.
        var unpacking = Task.Run(() =>
        {
            using var own = torch.NewDisposeScope();
            return SpatialBasis.Read(archive, manifest.System.Grid, device);
        });
        var (dynamics, error) = (NetworkDynamics.Read(archive, device), SurrogateError.Read(archive, manifest.System.Grid, device));
        var series = manifest.Decoder == CoordinateDecoder.Name ? null : ChartRegression.Read(archive, device);
        var basis = unpacking.GetAwaiter().GetResult();
        return new Surrogate(dynamics, series is null ? new CoordinateDecoder(basis, CoordinateNetwork.Read(archive, device)) : new BasisDecoder(basis, series), basis, error);
    }

    /// <summary>A surrogate whose state is the flattened fields themselves.</summary>
    public static Surrogate OfFields(ILatentDynamics dynamics, SystemDescription system, Device device)
    {
        using var scope = torch.NewDisposeScope();
        var basis = SpatialBasis.Identity(system.Grid, system.Variables.Count, device);
        return new Surrogate(dynamics, new BasisDecoder(basis, new LinearCoefficients(torch.eye(dynamics.Size, basis.Modes.shape[0], device: device))), basis, null);
    }

    /// <summary>The parameters of <c>[members, latent]</c> in physical units, <c>[members, parameters]</c>.</summary>
    public static Tensor ParametersOf(Tensor states, SystemDescription system) =>
        system.FromUnitBox(states.narrow(1, states.shape[1] - system.Parameters.Count, system.Parameters.Count));

    public void Dispose()
    {
        Dynamics.Dispose();
        Decoder.Dispose();
        Basis.Dispose();
        Error?.Dispose();
    }
}
