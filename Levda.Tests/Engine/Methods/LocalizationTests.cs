using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Ensf;
using Levda.Engine.Methods.FullState;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Tests.Engine.Methods;

public class LocalizationTests
{
    private static readonly Grid Channel = new(Axis.Uniform("x", "m", 0, 10, 48, periodic: true), Axis.Uniform("y", "m", 0, 10, 30));

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0.5, 263.0 / 384)]
    [InlineData(1, 5.0 / 24)]
    [InlineData(1.5, 19.0 / 1152)]
    [InlineData(2, 0)]
    public void The_taper_has_the_values_of_Gaspari_and_Cohn(double halfWidths, double weight) => Assert.Equal(weight, Taper.GaspariCohn(halfWidths * 1.82 * 4, 4), 1e-12);

    [Fact]
    public void Distances_wrap_round_periodic_axes_and_cross_the_pole()
    {
        Assert.Equal([5, 29], Channel.Geometry.DistancesTo([new(460, 40), new(10, 290)])(new(10, 0)));
        var degrees = SystemCatalog.Get("atmosphere").Description.Grid.Geometry.DistancesTo([new(190, 80), new(-350, 50)])(new(10, 80)).Select(distance => Math.Round(distance * 180 / 256, 6));
        Assert.Equal([20, 30], degrees);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 48 * 30)]
    [InlineData(7, 8 * 6)]
    [InlineData(5, 12 * 7)]
    public void Combining_members_equals_interpolating_the_weights_point_by_point(double radius, int nodes)
    {
        var (lattice, random) = (new AnalysisLattice(Channel, radius), new RandomSource(1));
        Assert.Equal(nodes, lattice.Count);
        Tensor weights = random.Normal(torch.CPU, nodes, 3, 3), members = random.Normal(torch.CPU, 3, 2, 30, 48), combined = members.clone();
        lattice.Combine(weights, combined, combined);

        var columns = lattice.Places.Count(place => place.Y == 0);
        var (width, height) = (48.0 / columns, radius > 1 ? 30.0 / (nodes / columns - 1) : 1);
        static double Tent(double offset) => Math.Max(0, 1 - Math.Abs(offset));
        foreach (var (x, y) in Enumerable.Range(0, 20).Select(_ => (random.Index(48), random.Index(30))).Append((47, 29)))
        {
            var shares = Enumerable.Range(0, nodes).Select(node =>
                nodes == 1 ? 1 : (float)(Tent(Math.IEEERemainder(x / width - node % columns, columns)) * Tent(y / height - node / columns)));
            var values = members.select(3, x).select(2, y);
            var expected = values.mean([0]) + (torch.tensor(shares.ToArray()).view(-1, 1, 1) * weights).sum(dim: 0).mm(values - values.mean([0]));
            Assert.InRange((combined.select(3, x).select(2, y) - expected).abs().max().ToDouble(), 0, 1e-4);
        }
    }

    [Fact]
    public void A_node_sums_the_observations_by_their_tapers()
    {
        var (lattice, random) = (new AnalysisLattice(Channel, 3), new RandomSource(2));
        var places = Enumerable.Range(0, 200).Select(_ => new Place(480 * random.Uniform(), 290 * random.Uniform())).ToList();
        places.AddRange(places[..50]);
        using var neighborhoods = new Neighborhoods(lattice, [.. places.Select(place => new Observation(0, place.X, place.Y, 0, 0, 1))], torch.CPU);
        var rows = random.Normal(torch.CPU, places.Count, 60).@double();
        var tapers = torch.tensor(lattice.Places.SelectMany(Channel.Geometry.DistancesTo(places)).Select(distance => Taper.GaspariCohn(distance, 3)).ToArray()).view(lattice.Count, -1);

        Assert.True(neighborhoods.Sum(rows).allclose(tapers.mm(rows)));
        Assert.True(neighborhoods.Gram(rows).allclose(torch.einsum("no,oi,oj->nij", tapers, rows, rows)));
    }

    [Fact]
    public void The_score_filter_moves_what_is_observed_by_the_same_share_in_any_units()
    {
        var sampler = new ScoreSampler(100, 0.5, 0.025);
        var fields = torch.full([400, 3, 30, 48], 5f);
        new FieldUpdate(Channel.Geometry, sampler, sigma: 0.2).Apply(fields, [new(0, 20, 10, 0, 5.02, 0.01), new(0, 470, 290, 1, 205, 100)], new RandomSource(1));

        var (observed, unobserved, moved) = (sampler.ResponseTo(0.2), sampler.ResponseTo(double.PositiveInfinity), fields.mean([0]) - 5);
        Assert.Equal(observed.Observation, moved[0, 1, 2].ToDouble() / 0.02, 0.04);
        Assert.Equal(observed.Observation, moved[1, 29, 47].ToDouble() / 200, 0.04);
        Assert.Equal(0, moved[1, 29, 46].ToDouble() / 200, 0.08);
        Assert.Equal(unobserved.Noise, fields.select(1, 1).std().ToDouble() * 0.2 / 100, 0.002);
        Assert.Equal(0, fields.select(1, 2).std().ToDouble());
    }
}
