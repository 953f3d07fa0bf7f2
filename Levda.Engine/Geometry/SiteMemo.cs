using Levda.Engine.Runtime;

namespace Levda.Engine.Geometry;

/// <summary>Remembers what was computed for the last sites, since sensors mostly stay where they are.</summary>
internal sealed class SiteMemo : IDisposable
{
    private Site[] lastSites = [];
    private Tensor? lastValues;

    /// <returns>Values that must not be written to, in the caller's dispose scope.</returns>
    public Tensor Get(IReadOnlyList<Site> sites, Func<IReadOnlyList<Site>, Tensor> compute)
    {
        if (lastValues is null || !lastSites.SequenceEqual(sites))
        {
            using var scope = torch.NewDisposeScope();
            var values = compute(sites).Keep();
            lastValues?.Dispose();
            (lastSites, lastValues) = ([.. sites], values);
        }

        return lastValues.alias();
    }

    public void Dispose() => lastValues?.Dispose();
}
