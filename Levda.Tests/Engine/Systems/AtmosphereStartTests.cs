using Levda.Engine;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Systems.Atmosphere;
using Levda.Engine.Systems.Spectral;
using Levda.Tests.Support;
using static System.Math;
using Field = (string Name, string Units, System.Func<double, double, double> Value);

namespace Levda.Tests.Engine.Systems;

public sealed class AtmosphereStartTests : IDisposable
{
    private const int Degree = 31;

    private static readonly Harmonics Harmonics = new(Degree, Earth.Radius);
    private static readonly Grid Coarse = Globe(firstLongitude: -180, spacing: 5);

    private readonly OutputGrid output = new(OutputGrid.SphereFor(Harmonics));
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    private static Grid Globe(double firstLongitude, double spacing) => new(
        Axis.Uniform("lon", "degrees_east", firstLongitude, spacing, (int)(360 / spacing), periodic: true),
        Axis.Uniform("lat", "degrees_north", -90, spacing, (int)(180 / spacing) + 1),
        Geographic: true);

    private static SimulatorSetup Configure(string initialState, string orography = null) =>
        SystemCatalog.Get("atmosphere").Configure(Spec.Empty.With("degree", Degree).With("initialState", initialState).With("orography", orography));

    // Over the latitudes from 25° to 80°, where the wind is close to balance.
    private static double Error(float[] actual, float[] expected)
    {
        var points = Enumerable.Range(0, expected.Length).Where(at => Abs(OutputGrid.Grid.Y.Coordinates[at / 512 % 256]) is > 25 and < 80).ToList();
        return Sqrt(points.Sum(at => Pow(actual[at] - expected[at], 2)) / points.Sum(at => Pow(expected[at], 2)));
    }

    private float[] WindOf(SimulatorSetup setup)
    {
        var wind = new float[2 * OutputGrid.Points];
        output.WriteWind(Harmonics.Unpack(setup.Values["vorticity"]), Harmonics.NewSpectrum(), wind, wind.AsSpan(OutputGrid.Points));
        return wind;
    }

    private string Write(Grid grid, params Field[] fields)
    {
        var path = folder.PathOf($"{fields[0].Name}.nc");
        var description = new SystemDescription("start", "Start", "", grid, new(1, 1, "s"), [.. fields.Select(field => new Variable(field.Name, field.Name, field.Units))], []);
        using var writer = new FieldFileWriter(path, description, withSpread: false, new Dictionary<string, string>());
        writer.Append(0, [.. from field in fields from lat in grid.Y.Coordinates from lon in grid.X.Coordinates select (float)field.Value(lon * PI / 180, lat * PI / 180)], []);
        writer.Commit();
        return path;
    }

    [Theory]
    [InlineData(-180, 5, "m s-1", 1)]
    [InlineData(0, 0.5, "knots", 1.943844)]
    public void Winds_come_through_from_any_global_grid(double firstLongitude, double spacing, string units, double scale)
    {
        static double Eastward(double lon, double lat) => 20 * Cos(lat) + 10 * Pow(Cos(lat), 2) * (3 * Pow(Sin(lat), 2) - Pow(Cos(lat), 2)) * Cos(3 * lon);
        static double Northward(double lon, double lat) => -30 * Pow(Cos(lat), 2) * Sin(lat) * Sin(3 * lon);
        var path = Write(Globe(firstLongitude, spacing), ("u", units, (lon, lat) => scale * Eastward(lon, lat)), ("v", units, (lon, lat) => scale * Northward(lon, lat)));
        Assert.InRange(Error(WindOf(Configure(path)), [.. OutputGrid.Tabulate(Eastward), .. OutputGrid.Tabulate(Northward)]), 0, 1e-3);
    }

    [Theory]
    [InlineData("m**2 s**-2", 1)]
    [InlineData("gpm", 1 / 9.80616)]
    public void The_height_of_Williamson_case_2_gets_its_wind(string units, double scale)
    {
        const double speed = 20, drop = 6.37122e6 * 7.292e-5 * speed + speed * speed / 2;
        var setup = Configure(Write(Coarse, ("z", units, (_, lat) => scale * (58000 - drop * Pow(Sin(lat), 2)))));
        Assert.Equal((58000 - drop / 3) / 9.80616, setup.Values["meanDepth"][0], 0.1);
        Assert.InRange(Error(WindOf(setup), [.. OutputGrid.Tabulate((_, lat) => speed * Cos(lat)), .. new float[OutputGrid.Points]]), 0, 0.02);
    }

    [Fact]
    public void The_winds_balanced_with_a_GFS_geopotential_are_close_to_its_own()
    {
        var path = Prerequisites.SharedData("gfs_500hpa_uvz_forecast.nc");
        using var file = CfGriddedFile.Open(path);
        var values = new Queue<float>(file.Find("z").ReadSlice());
        var heightAlone = Write(file.Find("z").Grid, ("z", "m2 s-2", (_, _) => values.Dequeue()));
        Assert.InRange(Error(WindOf(Configure(heightAlone)), WindOf(Configure(path))), 0.01, 0.12);
    }

    [Theory]
    [InlineData("era5_500hpa_uvz_64x32.nc")]
    [InlineData("era5_500hpa.nc")]
    [InlineData("gfs_500hpa_uvz_forecast.nc")]
    public void A_real_start_over_real_mountains_runs_to_the_end(string name)
    {
        var setup = Configure(Prerequisites.SharedData(name), Prerequisites.SharedData("gfs_orography.nc"));
        Assert.InRange(setup.Values["meanDepth"][0], 5550, 5700);
        using var simulator = SystemCatalog.Get("atmosphere").CreateSimulator(setup, torch.CPU);
        using var simulation = simulator.Start([[30, 4]], new RandomSource(0));
        simulation.Advance(62 * simulator.StepsPerOutput);
        Assert.InRange(simulation.ReadFields()[0, 0].abs().max().ToDouble(), 15, 80);
    }

    [Fact]
    public void A_file_that_cannot_serve_is_refused_with_the_cause()
    {
        static void Refused(string key, string cause, Func<SimulatorSetup> configure) => Assert.Contains(cause, Assert.Throws<InputException>(configure).Errors[key]);
        var north = Coarse with { Y = Axis.Uniform("lat", "degrees_north", 0, 5, 19) };

        Refused("initialState", "does not cover the globe", () => Configure(Write(north, ("z", "m", (_, _) => 5600))));
        Refused("initialState", "Its fields are t2m", () => Configure(Write(Coarse, ("t2m", "K", (_, _) => 280))));
        Refused("initialState", "is missing at", () => Configure(Write(Coarse, ("z", "m", (_, lat) => lat > 1 ? double.NaN : 5600))));
        Refused("initialState", "mean height of 56,000 m", () => Configure(Write(Coarse, ("z", "m", (_, _) => 56000))));
        Refused("initialState", "wind reaches 150 m/s", () => Configure(Write(Coarse, ("u", "m s-1", (_, lat) => 150 * Cos(lat)), ("v", "m s-1", (_, _) => 0))));
        Refused("initialState", "too high", () => Configure(Write(Coarse, ("z", "m", (_, _) => 1500))));
        Refused("orography", "not the Earth's surface height", () => Configure(null, Write(Coarse, ("z", "m", (_, _) => 5600))));
        Refused("orography", "absent.nc", () => Configure(null, folder.PathOf("absent.nc")));
    }
}

