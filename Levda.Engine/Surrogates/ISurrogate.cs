using Levda.Engine.Fields;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates;

/// <summary>
/// A cheap stand-in for a simulator. Its state z = (s, u) ends with the parameters u, scaled to the unit box.
/// The clock is known exactly, so it is passed beside z, in output steps since the model's time 0.
/// </summary>
internal interface ISurrogate : IDisposable
{
    /// <summary>Draws z from the prior, and advances it.</summary>
    ILatentDynamics Dynamics { get; }

    /// <summary>Turns z into values at some places, or into whole fields.</summary>
    IDecoder Decoder { get; }

    ModelError Error { get; }

    /// <summary>Set where a whole run follows almost linearly from a disturbance at its start.</summary>
    ISourceModel? Source => null;

    /// <summary>Set where the state's coordinates have places.</summary>
    ISpatialModel? Spatial => null;

    /// <summary>Set where a record has told more of its variables.</summary>
    RecordTraits? Traits => null;
}

/// <param name="Linear">Decodes to the transformed variables, which are linear in the state.</param>
/// <param name="Warps">By variable.</param>
/// <param name="Ground">The height of the record's own ground in metres, <c>[y, x]</c>, if it has one.</param>
internal sealed record RecordTraits(IDecoder Linear, IReadOnlyList<Warp?> Warps, Tensor? Ground);
