using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.FullState;

/// <summary>The observations within reach of each node of a lattice, and their tapered weights.</summary>
internal sealed class Neighborhoods : IDisposable
{
    // Nodes are taken in groups whose gathered values fit the processor's cache.
    private const int ValuesAtOnce = 1 << 18;

    private readonly Place[] places;

    // [nodes, neighbours], padded with weights of zero.
    private readonly Tensor indices, rootWeights;

    public Neighborhoods(AnalysisLattice lattice, IReadOnlyList<Observation> observations, Device device)
    {
        places = [.. observations.Select(PlaceOf)];

        // Variables and times share places, so distances are taken once for each place.
        var sensors = Enumerable.Range(0, places.Length).GroupBy(index => places[index]).ToList();
        var distancesFrom = lattice.Grid.Geometry.DistancesTo(sensors.Select(sensor => sensor.Key));
        var near = lattice.Places.Select(node => distancesFrom(node)
            .Select((distance, sensor) => (Sensor: sensors[sensor], Weight: lattice.Radius > 0 ? Taper.GaspariCohn(distance, lattice.Radius) : 1))
            .Where(neighbor => neighbor.Weight > 0)
            .ToArray()).ToList();

        var most = Math.Max(1, near.Max(neighbors => neighbors.Sum(neighbor => neighbor.Sensor.Count())));
        var (members, roots) = (new long[near.Count * most], new double[near.Count * most]);
        for (var node = 0; node < near.Count; node++)
        {
            var slot = node * most;
            foreach (var (sensor, weight) in near[node])
            {
                foreach (var index in sensor)
                    (members[slot], roots[slot++]) = (index, Math.Sqrt(weight));
            }
        }

        indices = torch.tensor(members, [near.Count, most], device: device).Keep();
        rootWeights = torch.tensor(roots, [near.Count, most], device: device).Keep();
    }

    /// <summary>Whether these observations lie where those did that it was made for, as with fixed sensors.</summary>
    public bool Fits(IReadOnlyList<Observation> observations) => observations.Select(PlaceOf).SequenceEqual(places);

    /// <summary>Maps float64 rows <c>[observations, size]</c> to the weighted sums of their outer products, <c>[nodes, size, size]</c>.</summary>
    public Tensor Gram(Tensor rows) => Reduce(rows, (near, roots) => near.mul_(roots).mT.bmm(near));

    /// <summary>Maps float64 rows <c>[observations, size]</c> to their weighted sums, <c>[nodes, size]</c>.</summary>
    public Tensor Sum(Tensor rows) => Reduce(rows, (near, roots) => roots.square().mT.bmm(near).squeeze(1));

    public void Dispose()
    {
        indices.Dispose();
        rootWeights.Dispose();
    }

    private static Place PlaceOf(Observation observation) => observation.Site.Place;

    // The reduction takes [nodes, neighbours, size] and [nodes, neighbours, 1].
    private Tensor Reduce(Tensor rows, Func<Tensor, Tensor, Tensor> reduction)
    {
        using var scope = torch.NewDisposeScope();
        var group = Math.Max(1, ValuesAtOnce / (indices.shape[1] * rows.shape[1]));
        var parts = indices.split(group).Zip(rootWeights.split(group), (members, roots) =>
        {
            using var near = rows.index_select(0, members.flatten());
            using var temporaries = torch.NewDisposeScope();
            return reduction(near.unflatten(0, members.shape), roots.unsqueeze(2)).MoveToOuterDisposeScope();
        });
        return torch.cat([.. parts]).MoveToOuterDisposeScope();
    }
}
