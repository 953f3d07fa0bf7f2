using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Dynamics;

internal interface ILatentDynamics : IDisposable
{
    /// <summary>The length of a state, parameters included.</summary>
    int Size { get; }

    /// <summary>Whether the parameters alone fix the start, so that they are the only unknowns.</summary>
    bool StartIsKnown { get; }

    /// <summary>Whether <see cref="Start"/> draws from a climate that holds at every time.</summary>
    bool IsStationary => false;

    /// <summary>Maps parameters in the unit box, <c>[members, parameters]</c>, to <c>[members, latent]</c> at the first output time.</summary>
    Tensor Start(Tensor parameters, RandomSource random);

    /// <summary>Advances <c>[members, latent]</c> from output time <paramref name="step"/> to the next. It is differentiable.</summary>
    Tensor Step(Tensor states, int step);
}
