using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Tests.Engine.Geometry;

public class MeshGeometryTests
{
    private const int Side = 12;

    [Theory]
    [InlineData("curvilinear", 2e-3)]
    [InlineData("triangles", 1e-9)]
    [InlineData("cloud", 0.02)]
    public void A_plane_is_interpolated_and_the_outside_is_known(string kind, double tolerance)
    {
        var (geometry, random) = (GridOf(kind, Sheared, geographic: false).Geometry, new RandomSource(1));

        foreach (var place in Enumerable.Range(0, 300).Select(_ => Sheared((Side - 1) * random.Uniform(), (Side - 1) * random.Uniform())))
        {
            Assert.True(geometry.Contains(place));
            Assert.Equal(Plane(place), geometry.Stencil(place).Sum(term => term.Weight * Plane(geometry.PlaceOf(term.Point))), tolerance);
        }

        Assert.DoesNotContain([Sheared(-1.5, 5), Sheared(5, Side + 1), new Place(1e6, 0), new Place(double.NaN, 0)], geometry.Contains);

        static Place Sheared(double column, double row) => new(column + 0.4 * row, row - 0.3 * column);

        static double Plane(Place place) => 2 * place.X - place.Y;
    }

    [Theory]
    [InlineData("curvilinear")]
    [InlineData("triangles")]
    public void A_polar_grid_holds_the_pole_and_crosses_the_date_line(string kind)
    {
        var (geometry, random) = (GridOf(kind, Polar, geographic: true).Geometry, new RandomSource(1));

        foreach (var (column, row) in Enumerable.Range(0, 300).Select(_ => (0.5 + (Side - 2) * random.Uniform(), 0.5 + (Side - 2) * random.Uniform())))
        {
            var stencil = geometry.Stencil(Polar(column, row));
            Assert.Equal(column, stencil.Sum(term => term.Weight * (term.Point % Side)), 0.04);
            Assert.Equal(row, stencil.Sum(term => term.Weight * (term.Point / Side)), 0.04);
        }

        Assert.DoesNotContain([new Place(0, 60), new Place(100, -89)], geometry.Contains);

        static Place Polar(double column, double row) => new(180 * double.Atan2Pi(row - 5.3, column - 5.6), 90 - 1.5 * double.Hypot(column - 5.6, row - 5.3));
    }

    [Fact]
    public void The_areas_of_a_mesh_s_points_add_up_to_its_own() =>
        Assert.Equal(6 * (Side - 1) * (Side - 1), Enumerable.Range(0, Side * Side).Sum(GridOf("triangles", (column, row) => new(2 * column, 3 * row), false).Geometry.AreaOf), 1e-9);

    [Fact]
    public void Nothing_is_taken_from_across_an_isthmus()
    {
        var geometry = new Grid(Axis.Uniform("x", "m", 0, 1, Side), Axis.Uniform("y", "m", 0, 1, Side)).Geometry;

        var stencil = geometry.StencilAmong(new Place(4.4, 6.5), point => point % Side != 5);

        Assert.Equal([(6 * Side + 4, 0.5), (7 * Side + 4, 0.5)], stencil);
    }

    private static Grid GridOf(string kind, Func<double, double, Place> placeAt, bool geographic)
    {
        Place[] places = [.. Enumerable.Range(0, Side * Side).Select(point => placeAt(point % Side, point / Side))];
        var cells = Enumerable.Range(0, Side * (Side - 1)).Where(point => kind == "triangles" && point % Side < Side - 1);
        int[] triangles = [.. cells.SelectMany(point => new[] { point, point + 1, point + Side, point + 1, point + Side + 1, point + Side })];
        var rows = kind == "curvilinear" ? Side : 1;
        return new(Axis.Uniform("x", "1", 0, 1, places.Length / rows), Axis.Uniform("y", "1", 0, 1, rows), geographic) { Mesh = Mesh.Of("m", places, triangles) };
    }
}
