namespace Levda.Engine.Surrogates.Flows;

/// <summary>A small complex matrix for each Fourier mode, <c>[outputs, inputs, modes]</c>.</summary>
internal static class ModeMatrices
{
    /// <summary>Maps <c>[count, inputs, modes]</c> to <c>[count, outputs, modes]</c>.</summary>
    public static Tensor Apply(Tensor matrices, Tensor spectra)
    {
        var sum = matrices.select(1, 0) * spectra.narrow(1, 0, 1);
        for (var input = 1; input < matrices.shape[1]; input++)
            sum = sum + matrices.select(1, input) * spectra.narrow(1, input, 1);
        return sum;
    }
}
