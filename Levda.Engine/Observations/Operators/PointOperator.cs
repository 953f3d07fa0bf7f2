using Levda.Engine.Geometry;

namespace Levda.Engine.Observations.Operators;

/// <summary>Each observation is the model's value at its own site and time.</summary>
/// <param name="timed">In order of time.</param>
internal sealed class PointOperator(IReadOnlyList<TimedSite> timed) : IObservationOperator
{
    public IReadOnlyList<Probe> Probes { get; } =
        [.. timed.GroupBy(item => item.Clock, item => item.Site).Select(sites => new Probe(sites.Key, [.. sites]))];

    public IReadOnlyList<Site> Locations { get; } = [.. timed.Select(item => item.Site)];

    public Tensor Predict(IReadOnlyList<Tensor> values) => values is [var only] ? only : torch.cat([.. values], 1);

    public void Dispose()
    {
    }
}

/// <summary>A site at a time, in the steps of the model that is asked.</summary>
internal readonly record struct TimedSite(double Clock, Site Site);
