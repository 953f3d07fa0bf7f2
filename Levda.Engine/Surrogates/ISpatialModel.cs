using Levda.Engine.Geometry;

namespace Levda.Engine.Surrogates;

/// <summary>A model whose state is standardised fields on a coarse grid, and then the parameters, so that an analysis can be localised.</summary>
internal interface ISpatialModel
{
    /// <summary>The place of each point of the state's fields, in the system's coordinates.</summary>
    IReadOnlyList<Place> Places { get; }

    /// <summary>The variance that the state cannot hold, for each variable and then each derived one.</summary>
    IReadOnlyList<double> Outside { get; }

    /// <summary>Takes <c>[members, latent]</c> on by a share of an output step.</summary>
    Tensor Advance(Tensor states, double span);

    /// <summary>Removes from <c>[members, latent]</c> what the flow cannot have, such as the divergence of a localised increment.</summary>
    Tensor Constrain(Tensor states);
}
