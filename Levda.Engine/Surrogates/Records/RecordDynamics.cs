using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Records;

/// <summary>
/// One step of the modes' coefficients, which are scaled to unit variance: linear, plus one hidden layer that
/// may be empty. It needs no clock, since the cycles are the decoder's. Parameters stay as they are.
/// </summary>
/// <param name="Linear"><c>[latent, latent]</c></param>
/// <param name="Input"><c>[latent, hidden]</c></param>
/// <param name="HiddenBias"><c>[hidden]</c></param>
/// <param name="Output"><c>[hidden, latent]</c></param>
/// <param name="ErrorRoot"><c>[modes, latent]</c></param>
internal sealed record RecordDynamics(Tensor Linear, Tensor Input, Tensor HiddenBias, Tensor Output, Tensor ErrorRoot) : ILatentDynamics
{
    public int Size => (int)Linear.shape[0];

    public bool StartIsKnown => false;

    public bool IsStationary => true;

    /// <summary>Any state that the climate allows.</summary>
    public Tensor Start(Tensor parameters, RandomSource random) =>
        torch.cat([random.CentredNormal(Linear.device, parameters.shape[0], Size - parameters.shape[1]), parameters], 1);

    public Tensor Step(Tensor states, int step) =>
        Input.shape[1] == 0 ? states.mm(Linear) : states.mm(Linear).addmm_(HiddenBias.addmm(states, Input).tanh_(), Output);

    public void Dispose()
    {
        foreach (var part in (Tensor[])[Linear, Input, HiddenBias, Output, ErrorRoot])
            part.Dispose();
    }
}
