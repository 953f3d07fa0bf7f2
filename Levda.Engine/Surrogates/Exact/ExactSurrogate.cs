using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Systems;

namespace Levda.Engine.Surrogates.Exact;

/// <summary>A surrogate whose state is the flattened fields themselves, followed by any parameters.</summary>
internal sealed class ExactSurrogate : ISurrogate
{
    private readonly SpatialBasis basis;

    public ExactSurrogate(ILatentDynamics dynamics, SystemDescription system, Device device)
    {
        using var scope = torch.NewDisposeScope();
        basis = SpatialBasis.Identity(system.Grid, system.Variables.Count, device);
        var fieldsOfState = torch.eye(dynamics.Size, basis.Modes.shape[0], device: device);
        Dynamics = dynamics;
        Decoder = new BasisDecoder(basis, new LinearCoefficients(fieldsOfState));
    }

    public ILatentDynamics Dynamics { get; }

    public IDecoder Decoder { get; }

    public ModelError Error => ModelError.None;

    /// <summary>Takes a system's own equations as the dynamics.</summary>
    public static ExactSurrogate Of(IDifferentiableSystem system, Device device) =>
        new(new Equations(system), system.Description, device);

    public void Dispose()
    {
        Dynamics.Dispose();
        Decoder.Dispose();
        basis.Dispose();
    }

    private sealed class Equations(IDifferentiableSystem system) : ILatentDynamics
    {
        public int Size => system.Description.Variables.Count * system.Description.Grid.Points;

        public bool StartIsKnown => false;

        public Tensor Start(Tensor parameters, RandomSource random) =>
            system.DrawStarts((int)parameters.shape[0], random, parameters.device);

        public Tensor Step(Tensor states, int step) => system.Step(states);

        public void Dispose()
        {
        }
    }
}
