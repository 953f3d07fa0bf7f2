using Levda.Engine.Fields;

namespace Levda.Engine.Surrogates.Decoders;

/// <summary>A latent ensemble's fields. Nothing is decoded until they are read, so that decoding counts as scoring and not as assimilation.</summary>
/// <param name="decoder">The surrogate's decoder.</param>
/// <param name="states"><c>[members, latent]</c></param>
/// <param name="step">The output time.</param>
internal sealed class LatentFields(IDecoder decoder, Tensor states, int step) : IEnsembleFields
{
    private Func<int, int, Tensor>? read;

    /// <summary>Coefficients of the spatial basis to add, <c>[members, modes]</c>.</summary>
    public Tensor? Corrections { get; init; }

    public Func<Tensor?>? Unresolved { get; init; }

    public Func<Tensor>? UnresolvedDerived { get; init; }

    public int Members => (int)states.shape[0];

    // What the first call prepares lives in that call's dispose scope.
    public Tensor Read(int first, int count) => (read ??= decoder.OnGrid(states, step, Corrections))(first, count);

    public Tensor ReadFirst(int count) => decoder.OnGrid(states.narrow(0, 0, count), step, Corrections?.narrow(0, 0, count))(0, count);

    public Tensor? UnresolvedVariance() => Unresolved?.Invoke();

    public Tensor? UnresolvedDerivedVariance() => UnresolvedDerived?.Invoke();

    public FactoredFields? Factor() => decoder.Factor(states, step, Corrections);
}
