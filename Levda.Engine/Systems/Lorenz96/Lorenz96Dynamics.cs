using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Systems.Lorenz96;

/// <summary>The exact equations as latent dynamics, whose state is the field itself.</summary>
internal sealed class Lorenz96Dynamics : ILatentDynamics
{
    public int Size => Lorenz96Equations.Sites;

    public bool StartIsKnown => false;

    public Tensor Start(Tensor parameters, RandomSource random) => Lorenz96System.DrawStarts((int)parameters.shape[0], random, parameters.device);

    public Tensor Step(Tensor states, int step) => Lorenz96Equations.Step(states);

    public void Dispose()
    {
    }
}
