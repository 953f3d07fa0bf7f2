using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Tests.Support;

/// <summary>Dynamics and a decoder that a test has put together.</summary>
internal sealed record TestSurrogate(ILatentDynamics Dynamics, IDecoder Decoder, ModelError Error) : ISurrogate
{
    public void Dispose()
    {
        Dynamics.Dispose();
        Decoder.Dispose();
    }
}
