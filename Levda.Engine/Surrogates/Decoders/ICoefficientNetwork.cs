namespace Levda.Engine.Surrogates.Decoders;

/// <summary>A network c(s) whose last layer is linear: c = features(s) · weights(clock). Results are in the caller's dispose scope.</summary>
internal interface ICoefficientNetwork : IDisposable
{
    /// <summary>Maps <c>[members, latent]</c> to <c>[members, features]</c>.</summary>
    Tensor Features(Tensor states);

    /// <returns><c>[features, modes]</c></returns>
    Tensor Weights(double clock);

    /// <summary>Maps <c>[members, latent]</c> to <c>[members, modes]</c>.</summary>
    Tensor Coefficients(Tensor states, double clock) => Features(states).mm(Weights(clock));
}
