using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Systems;

namespace Levda.Tests.Engine.Stations;

/// <summary>What each kind of sensor reads, against closed forms.</summary>
public class SensorReadingTests
{
    private static readonly SystemDescription Plane = new(
        "plane", "Plane", "", new Grid(Axis.Uniform("x", "m", -10, 1, 21), Axis.Uniform("y", "m", -10, 1, 21)), new TimeAxis(9, 3600, "s"),
        [new("u", "Eastward wind", "m s-1"), new("v", "Northward wind", "m s-1")], []);

    [Theory]
    [InlineData(0, -2, 2, 0)]
    [InlineData(-2, 0, 2, 90)]
    [InlineData(3, 4, 5, 216.8699)]
    [InlineData(1, -1, 1.41421, 315)]
    public void A_wind_has_its_speed_and_comes_from_its_direction(double u, double v, double speed, double direction)
    {
        Assert.Equal(speed, Read(new() { Quantity = "speed" }, site => site.Variable == 0 ? u : v), 1e-4);
        Assert.Equal(direction, Read(new() { Quantity = "direction" }, site => site.Variable == 0 ? u : v, observed: direction), 1e-3);
    }

    [Fact]
    public void A_direction_is_missed_the_short_way_round() =>
        Assert.Equal(-45, Read(new() { Quantity = "direction" }, site => site.Variable == 0 ? 1 : -1, observed: 10), 1e-3);

    [Fact]
    public void The_mean_of_a_paraboloid_over_a_disc_is_half_its_radius_squared() =>
        Assert.Equal(7 + 5 * 5 / 2.0, Read(new() { Radius = 5 }, site => 7 + 3 * site.X - site.Y + site.X * site.X + site.Y * site.Y), 1e-6);

    [Theory]
    [InlineData("mm", "mm h-1", 1.0 / 6)]
    [InlineData("cm", "mm/d", 40)]
    [InlineData("mm", "kg m-2 s-1", 1.0 / 21600)]
    [InlineData("", "mm/h", 1.0 / 6)]
    [InlineData("mm", "m", 0.001 / 6)]
    public void A_total_over_six_hours_becomes_the_mean(string written, string ofVariable, double factor) =>
        Assert.Equal(1, new Total(6 * 3600, Plane.Times).ToMean(written == "" ? null : written, ofVariable).Value.Apply(1) / factor, 1e-9);

    private static double Read(Sensor sensor, Func<Site, double> field, double observed = 0)
    {
        using var scope = torch.NewDisposeScope();
        var batch = new SensorBatch([new Observation(0, 0, 0, 0, observed, 1) { Sensor = sensor }], new Quantities(Plane));
        return batch.Read(torch.tensor(batch.Sites.Select(field).ToArray()).unsqueeze(0)).ToDouble();
    }
}
