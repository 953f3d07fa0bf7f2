using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Decoders;

/// <summary>c(s) = s · weights.</summary>
/// <param name="weights"><c>[latent, modes]</c></param>
internal sealed class LinearCoefficients(Tensor weights) : ICoefficientNetwork
{
    private readonly Tensor weights = weights.Keep();

    public Tensor Features(Tensor states) => states;

    public Tensor Weights(double clock) => weights.alias();

    public void Dispose() => weights.Dispose();
}
