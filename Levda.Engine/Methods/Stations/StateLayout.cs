namespace Levda.Engine.Methods.Stations;

/// <summary>An observation that is a mean over a period which has begun.</summary>
/// <param name="End">The output time at or after its own.</param>
/// <param name="Index">Its place among the observations of that.</param>
/// <param name="Doubt">The standard deviation that the linear model leaves in its sum so far.</param>
internal readonly record struct OpenMean(int End, int Index, double Doubt = 0);

/// <summary>The smoother's state at one output time: the latent state, the one before it if anything was observed in between, and the sums of open means.</summary>
internal sealed record StateLayout(long Latent, bool HasPrevious, IReadOnlyList<OpenMean> Means)
{
    /// <summary>The coordinates that the fields depend on.</summary>
    public long Moving => HasPrevious ? 2 * Latent : Latent;

    public long Size => Moving + Means.Count;

    /// <summary>Each open mean's place in <see cref="Means"/>.</summary>
    public Dictionary<(int End, int Index), int> Slots() => Means.Index().ToDictionary(item => (item.Item.End, item.Item.Index), item => item.Index);

    /// <summary>Rows on the whole state, for values that lie linearly between the two times.</summary>
    /// <param name="slopes">On one latent state, <c>[count, latent]</c>.</param>
    /// <param name="earliness">How far before the output time each lies, in steps, <c>[count, 1]</c>.</param>
    public Tensor Rows(Tensor slopes, Tensor earliness)
    {
        var moving = HasPrevious ? torch.cat([slopes * (1 - earliness), slopes * earliness], 1) : slopes;
        return Means.Count == 0 ? moving : torch.cat([moving, slopes.new_zeros(slopes.shape[0], Means.Count)], 1);
    }

    /// <summary>The opposite, as if the two times had one state.</summary>
    public Tensor Folded(Tensor rows) => HasPrevious ? rows.narrow(1, 0, Latent) + rows.narrow(1, Latent, Latent) : rows.narrow(1, 0, Latent);
}
