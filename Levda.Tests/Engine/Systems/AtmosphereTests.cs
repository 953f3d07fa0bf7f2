using Levda.Engine;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Systems.Atmosphere;
using Levda.Engine.Systems.Spectral;
using static System.Math;

namespace Levda.Tests.Engine.Systems;

public class AtmosphereTests
{
    private const double Day = 86400, Radius = 6.37122e6, Rotation = 7.292e-5, Gravity = 9.80616;

    private static readonly Harmonics Harmonics = new(42, Earth.Radius);
    private static readonly SphereGrid Solver = SphereGrid.Gaussian(Harmonics);
    private static readonly float[] Area = OutputGrid.Tabulate((_, lat) => Cos(lat));

    private readonly OutputGrid output = new(OutputGrid.SphereFor(Harmonics));

    private static double Mean(IEnumerable<float> field) => field.Zip(Area, (value, area) => (double)value * area).Sum() / Area.Sum(area => (double)area);

    private static double Error(float[] actual, float[] expected) =>
        Sqrt(Mean(actual.Zip(expected, (a, b) => (a - b) * (a - b))) / Mean(expected.Select(value => value * value)));

    private static ISimulation Start(params double[][] parameters)
    {
        var system = SystemCatalog.Get("atmosphere");
        return system.CreateSimulator(system.Configure(Spec.Empty.With("degree", 21)), torch.CPU).Start(parameters, new RandomSource(0));
    }

    private (float[] U, float[] V, float[] H) Fields(float[] state)
    {
        var size = state.Length / 3;
        float[] u = new float[OutputGrid.Points], v = new float[OutputGrid.Points], h = new float[OutputGrid.Points];
        output.WriteWind(state, state.AsSpan(size), u, v);
        output.Write(state.AsSpan(2 * size), h);
        return (u, v, h);
    }

    private float[] Flat(double depth) => output.Read(OutputGrid.Tabulate((_, _) => depth));

    [Fact]
    public void The_zonal_flow_of_Williamson_case_2_stays_steady()
    {
        const double speed = 2 * PI * Radius / (12 * Day);
        var u = OutputGrid.Tabulate((_, lat) => speed * Cos(lat));
        var h = OutputGrid.Tabulate((_, lat) => -(Radius * Rotation * speed + speed * speed / 2) * Pow(Sin(lat), 2) / Gravity);
        var (vorticity, divergence) = output.ReadWind(u, new float[OutputGrid.Points]);
        var run = new Circulation(Solver, Flat(2.94e4 / Gravity), [.. vorticity, .. divergence, .. output.Read(h)], 2400, viscosity: 0);
        run.Advance(5 * 36);

        Assert.InRange(Error(Fields(run.State).U, u), 0, 2e-5);
        Assert.InRange(Error(Fields(run.State).H, h), 0, 2e-5);
    }

    [Fact]
    public void The_wave_of_Williamson_case_6_has_its_published_height_and_travels_east_intact()
    {
        const double rate = 7.848e-6;
        var u = OutputGrid.Tabulate((lon, lat) => Radius * rate * (Cos(lat) + Pow(Cos(lat), 3) * (4 * Pow(Sin(lat), 2) - Pow(Cos(lat), 2)) * Cos(4 * lon)));
        float[] Northward(double shift) => OutputGrid.Tabulate((lon, lat) => -4 * Radius * rate * Pow(Cos(lat), 3) * Sin(lat) * Sin(4 * (lon - shift)));
        var height = OutputGrid.Tabulate((lon, lat) =>
        {
            var c = Pow(Cos(lat), 2);
            var zonal = rate / 2 * (2 * Rotation + rate) * c + rate * rate / 4 * Pow(c, 4) * (5 * c + 26 - 32 / c);
            var first = 2 * (Rotation + rate) * rate / 30 * c * c * (26 - 25 * c);
            var second = rate * rate / 4 * Pow(c, 4) * (5 * c - 6);
            return 8000 + Radius * Radius * (zonal + first * Cos(4 * lon) + second * Cos(8 * lon)) / Gravity;
        });
        var depth = (float)Mean(height);
        double Energy((float[] U, float[] V, float[] H) state) =>
            Mean(state.H.Select((h, at) => (depth + h) * (state.U[at] * state.U[at] + state.V[at] * state.V[at]) + (float)Gravity * h * h));

        var run = new Circulation(Solver, Flat(depth), ShallowWaterEquations.Balance(Solver, output.ReadWind(u, Northward(0)).Vorticity), 900, viscosity: 0);
        var start = Fields(run.State);
        Assert.InRange(Error(start.H, [.. height.Select(value => value - depth)]), 0, 5e-5);

        run.Advance(3 * 96);
        var end = Fields(run.State);
        Assert.Equal(1, Energy(end) / Energy(start), 1e-5);

        // Without divergence the wave would move 12.2° a day. Shallow water carries it a little slower.
        var (error, degreesADay) = Enumerable.Range(20, 8).Select(half => (Error(end.V, Northward(double.DegreesToRadians(3 * half / 2.0))), half / 2.0)).Min();
        Assert.InRange(degreesADay, 11, 12);
        Assert.InRange(error, 0, 0.1);
    }

    [Fact]
    public void The_forcing_raises_a_thin_layer_as_its_formula_says()
    {
        var forcing = new DailyForcing(Solver) { Amplitude = 0, Width = 0.3 };
        var run = new Circulation(Solver, Flat(1e-6), new float[6 * Harmonics.Count], 1800, viscosity: 0) { Forcing = forcing };
        run.Advance(249 * 2);
        forcing.Amplitude = 0.1;
        run.Advance(6 * 2);

        // From hour 249 to hour 255 the centre rests at 0.4 rad, so only the cosine needs integrating.
        const double turn = 2 * PI / 24;
        var expected = OutputGrid.Tabulate((lon, lat) => 0.1 / turn * (Sin(lon - 249 * turn) - Sin(lon - 255 * turn)) * Exp(-Pow((lat - 0.4) / 0.3, 2)));
        Assert.InRange(Error(Fields(run.State).H, expected), 0, 1e-3);
    }

    [Fact]
    public void Diffusion_equals_the_stated_viscosity_at_degree_32()
    {
        var state = new float[6 * Harmonics.Count];
        var at = Harmonics.Start(0) + 32;
        state[at] = 1e-9f;
        var run = new Circulation(Solver, Flat(5600), ShallowWaterEquations.Balance(Solver, state[..(2 * Harmonics.Count)]), 1800);
        run.Advance(48);
        Assert.Equal(Exp(-1e5 * 32 * 33 / (Radius * Radius) * Day), run.State[at] / 1e-9, 1e-3);
    }

    [Fact]
    public void A_forced_run_over_mountains_keeps_its_mass()
    {
        using var simulation = Start([30, 4]);
        simulation.Advance(12 * 62);
        var height = simulation.ReadFields()[0, 2];
        Assert.InRange(height.std().ToDouble(), 100, 500);
        Assert.Equal(0, Mean(height.ToFloats()), 0.01);
    }

    [Fact]
    public void A_restart_continues_the_run_that_gave_the_fields_whatever_its_batch()
    {
        using ISimulation original = Start([20, 2], [5, 3]), copy = Start([1, 1]);
        copy.Restart(original.ReadFields().narrow(0, 1, 1), [[5, 3]]);
        original.Advance(24);
        copy.Advance(24);
        for (var variable = 0; variable < 3; variable++)
            Assert.InRange(Error(copy.ReadFields()[0, variable].ToFloats(), original.ReadFields()[1, variable].ToFloats()), 0, 1e-4);
    }

    [Fact]
    public void A_damaged_setup_is_refused()
    {
        var setup = new SimulatorSetup(new Dictionary<string, double[]> { ["vorticity"] = [1, 2] });
        Assert.Contains("vorticity", Assert.Throws<InputException>(() => SystemCatalog.Get("atmosphere").CreateSimulator(setup, torch.CPU)).Message);
    }
}
