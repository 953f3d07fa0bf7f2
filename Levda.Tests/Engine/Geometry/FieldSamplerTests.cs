using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Training.Data;

namespace Levda.Tests.Engine.Geometry;

public class FieldSamplerTests
{
    private static readonly Grid Channel = new(Axis.Uniform("x", "1", 0, 1.0 / 64, 64, periodic: true), Axis.Uniform("y", "1", -1, 0.25, 9));

    [Fact]
    public void Sampling_is_exact_for_a_cubic_and_wraps_round_a_periodic_axis()
    {
        using var scope = torch.NewDisposeScope();
        var sites = Sites();
        using var sampler = new FieldSampler(Channel.Geometry, sites, torch.CPU);

        Assert.All(sites.Zip(sampler.Sample(Fields()).ToDoubles()), pair => Assert.Equal(Exact(pair.First), pair.Second, 1e-4));
    }

    [Fact]
    public void The_basis_gives_a_sensor_the_same_value_as_the_full_field_does()
    {
        using var scope = torch.NewDisposeScope();
        using var fit = new CompressionFit(Channel, torch.zeros(2));
        fit.Add(Fields());
        var compression = fit.Finish(0.0015);
        using var basis = new SpatialBasis(compression, compression.Compress(Fields()));
        var sites = Sites();

        // The second request is served partly from what the first one left.
        basis.At(sites[50..120]);

        Assert.All(sites.Zip(basis.At(sites).ToDoubles()), pair => Assert.Equal(Exact(pair.First), pair.Second, 1e-4));
        Assert.Equal(2 * 2 * 2, compression.Size);
    }

    private static double Exact(Site site) => Math.Sin(2 * Math.PI * site.X + site.Variable) * (site.Variable == 0 ? Math.Pow(site.Y, 3) - site.Y : 5 * site.Y * site.Y);

    private static Tensor Fields() => torch.tensor(
        (from variable in Enumerable.Range(0, 2) from y in Channel.Y.Coordinates from x in Channel.X.Coordinates select (float)Exact(new Site(x, y, variable))).ToArray(), [1, 2, 9, 64]);

    private static List<Site> Sites()
    {
        var random = new RandomSource(1);
        return [new(0, -1, 0), new(1, 1, 1), new(0.999, 0.25, 1), .. Enumerable.Range(0, 200).Select(_ => new Site(3 * random.Uniform() - 1, 2 * random.Uniform() - 1, random.Index(2)))];
    }
}
