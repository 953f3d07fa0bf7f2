namespace Levda.Engine.Surrogates.Flows;

/// <summary>A small complex matrix for each Fourier mode, <c>[outputs, inputs, modes]</c>.</summary>
internal static class ModeMatrices
{
    /// <summary>Maps <c>[count, inputs, modes]</c> to <c>[count, outputs, modes]</c>.</summary>
    public static Tensor Apply(Tensor matrices, Tensor spectra)
    {
        using var scope = torch.NewDisposeScope();
        var sum = matrices.select(1, 0) * spectra.narrow(1, 0, 1);
        for (var input = 1; input < matrices.shape[1]; input++)
        {
            using var term = matrices.select(1, input) * spectra.narrow(1, input, 1);
            sum.add_(term);
        }
        return sum.MoveToOuterDisposeScope();
    }
}
