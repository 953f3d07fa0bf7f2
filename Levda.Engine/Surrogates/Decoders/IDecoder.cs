using Levda.Engine.Fields;
using Levda.Engine.Geometry;
using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Decoders;

/// <summary>The decoder D(s, ξ). Clocks are in output steps, and values in physical units.</summary>
internal interface IDecoder : IDisposable
{
    /// <summary>Prepares a differentiable map from <c>[members, latent]</c> to <c>[members, sites]</c>.</summary>
    /// <param name="sites">Where to decode.</param>
    /// <param name="clock">When.</param>
    /// <param name="store">Takes the tensors that the map needs.</param>
    Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store);

    /// <summary>Prepares to decode whole fields. The result's tensors belong to the caller's dispose scope.</summary>
    /// <param name="states"><c>[members, latent]</c></param>
    /// <param name="clock">When.</param>
    /// <param name="corrections">Coefficients of the spatial basis to add, <c>[members, modes]</c>.</param>
    /// <returns>A map from (first member, count) to <c>[count, variables, y, x]</c>.</returns>
    Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null);

    /// <summary>The fields of <see cref="OnGrid"/> in factored form, where that saves most of the decoding.</summary>
    FactoredFields? Factor(Tensor states, double clock, Tensor? corrections) => null;
}
