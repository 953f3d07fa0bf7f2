using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Parametric;

/// <summary>A latent dynamics network whose parameters fix its start. It takes over its parts.</summary>
/// <param name="dynamics">Advances the state.</param>
/// <param name="decoder">Turns it into fields.</param>
/// <param name="basis">The spatial modes in which its errors are kept.</param>
/// <param name="error">What it got wrong on held-out runs.</param>
internal sealed class ParametricSurrogate(
    ILatentDynamics dynamics, IDecoder decoder, SpatialBasis basis, SurrogateError error) : ISurrogate
{
    public ILatentDynamics Dynamics => dynamics;

    public IDecoder Decoder => decoder;

    public SpatialBasis Basis => basis;

    public ModelError Error { get; } = new() { Fields = error with { Basis = basis } };

    /// <summary>One that shares every other part with this, and so must not be disposed.</summary>
    public ParametricSurrogate DecodedBy(IDecoder other) => new(dynamics, other, basis, error);

    public void Dispose()
    {
        dynamics.Dispose();
        decoder.Dispose();
        basis.Dispose();
        Error.Fields?.Dispose();
    }
}
