using Levda.Engine.Formats.Archives;

namespace Levda.Engine.Methods.Learning;

/// <summary>A network's weights in its file, by their order.</summary>
internal static class StoredWeights
{
    // Rounding to this share of a layer's RMS is far below the noise in what an encoder reads, and takes about 11 bits a weight.
    private const double Step = 0.004;

    public static void Write(ArrayArchiveWriter archive, IEnumerable<Tensor> weights)
    {
        using var scope = torch.NewDisposeScope();
        foreach (var (index, values) in weights.Index())
            archive.AddRounded(NameOf(index), values, values.square().mean().sqrt_().mul_(Step).clamp_min_(1e-20));
    }

    /// <summary>Overwrites the weights of a network that has the right shape.</summary>
    public static void Read(ArrayArchive archive, IEnumerable<Tensor> weights)
    {
        using var scope = torch.NewDisposeScope();
        foreach (var (index, values) in weights.Index())
            values.copy_(archive.Read(NameOf(index), values.device));
    }

    private static string NameOf(int index) => FormattableString.Invariant($"weights/{index}");
}
