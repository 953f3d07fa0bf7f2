using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Surrogates.Parametric;

/// <summary>Decodes with a <see cref="CoordinateNetwork"/>. The basis only gives the variables' scales and carries corrections.</summary>
internal sealed class CoordinateDecoder(SpatialBasis basis, CoordinateNetwork network) : IDecoder
{
    public const string Name = "coordinate-mlp";

    private const int ActivationsAtOnce = 1 << 22;

    private GridCompression Compression => basis.Compression;

    /// <summary>Every grid point, in the order of a flattened field.</summary>
    public static IReadOnlyList<(double Column, double Row)> AllPlaces(Grid grid) =>
        [.. Enumerable.Range(0, grid.Points).Select(point => ((double)(point % grid.X.Count), (double)(point / grid.X.Count)))];

    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store)
    {
        using var scope = torch.NewDisposeScope();

        // The network gives all variables at once, so each place is evaluated once.
        var distinct = sites.Select(site => (site.X, site.Y)).Distinct().ToList();
        var order = distinct.Index().ToDictionary(place => place.Item, place => place.Index);
        var places = store.Keep(network.Describe(Compression.Grid, distinct.ConvertAll(place => Compression.Grid.IndexOf(place.X, place.Y))));
        var picks = store.Keep(torch.tensor(sites.Select(site => (long)order[(site.X, site.Y)] * Compression.Variables + site.Variable).ToArray(), device: places.device));
        var (offsets, scales) = (store.Keep(GridCompression.OfSites(Compression.Offsets, sites)), store.Keep(GridCompression.OfSites(Compression.Scales, sites)));
        return states => network.Evaluate(states, Clocks(states, clock), places).flatten(1).index_select(1, picks) * scales + offsets;
    }

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null)
    {
        var grid = Compression.Grid;
        var places = network.Describe(grid, AllPlaces(grid));
        return (first, count) =>
        {
            using var scope = torch.NewDisposeScope();
            var members = states.narrow(0, first, count);
            var pieces = places.split(Math.Max(1, ActivationsAtOnce / (count * network.Width))).Select(piece =>
            {
                using var pieceScope = torch.NewDisposeScope();
                return network.Evaluate(members, Clocks(members, clock), piece).transpose(1, 2).MoveToOuterDisposeScope();
            });
            var fields = torch.cat([.. pieces], 2).reshape(count, -1, grid.Y.Count, grid.X.Count).contiguous().mul_(Compression.Scales).add_(Compression.Offsets);
            if (corrections is not null)
                fields.add_(Compression.Expand(corrections.narrow(0, first, count).mm(basis.Modes), isDifference: true));
            return fields.MoveToOuterDisposeScope();
        };
    }

    public void Dispose() => network.Dispose();

    private static Tensor Clocks(Tensor states, double clock) => torch.full([states.shape[0], 1], clock, ScalarType.Float32, states.device);
}
