using System.Numerics;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Training;
using static System.FormattableString;

namespace Levda.Tests.Support;

/// <summary>
/// An invented wind, and the rain that goes with it, on a plane of 16 km by 16 km in hourly steps. Both are sums of waves that drift and fade,
/// so they are exact at any place. The models are learned once for all tests.
/// </summary>
internal static class DriftingWind
{
    public const int RecordSteps = 900;
    public const int Steps = 120;

    private const int Waves = 12;
    private const double Memory = 0.85;

    private static readonly TemporaryFolder Folder = new();
    private static readonly List<Complex[]> Amplitudes = Draw();

    static DriftingWind() => AppDomain.CurrentDomain.ProcessExit += (_, _) => Folder.Dispose();

    public static Lazy<Spec> WindRun { get; } = new(() => Learn("wind", new("u", "Eastward wind", "m s-1"), new("v", "Northward wind", "m s-1")));

    public static Lazy<Spec> RainRun { get; } = new(() => Learn("rain", new Variable("rain", "Rain", "mm h-1")));

    /// <summary>In metres, and at least 3 km from the edge.</summary>
    public static IReadOnlyList<(double X, double Y)> Places { get; } =
        [.. Enumerable.Range(1, 20).Select(index => (Math.Round(3000 + 9000 * (index * 0.7548776662 % 1)), Math.Round(3000 + 9000 * (index * 0.5698402910 % 1))))];

    public static DateTime TimeOf(int step) => Start.AddHours(RecordSteps + step);

    /// <summary>At a step after the record.</summary>
    public static double At(string variable, int step, double x, double y)
    {
        var sum = Complex.Zero;
        for (var wave = 0; wave < Waves; wave++)
        {
            var (sine, cosine) = Math.SinCos(2.4 * wave);
            sum += Amplitudes[RecordSteps + step][wave] * Complex.FromPolarCoordinates(0.45 / (1 + 0.2 * wave), (1 + 0.2 * wave) * (x * cosine + y * sine) / 6000);
        }

        return variable switch { "u" => 3 + 4 * sum.Real, "v" => 1 + 4 * sum.Imaginary, _ => 2 * Math.Pow(Math.Max(0, sum.Real - 0.2), 2) };
    }

    /// <summary>A table with a row for each step and place, unless <paramref name="cells"/> gives null.</summary>
    /// <param name="header">The columns after <c>time,x,y</c>.</param>
    /// <param name="cells">Theirs, by step and the index of the place.</param>
    public static string Table(string header, Func<int, int, FormattableString> cells) => string.Join('\n', [
        "time,x,y," + header,
        .. from step in Enumerable.Range(0, Steps)
           from place in Enumerable.Range(0, Places.Count)
           let row = cells(step, place)
           where row is not null
           select Invariant($"{TimeOf(step):s},{Places[place].X},{Places[place].Y},{Invariant(row)}")]);

    private static DateTime Start => new(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private static List<Complex[]> Draw()
    {
        var random = new RandomSource(1);
        List<Complex[]> drawn = [[.. Enumerable.Range(0, Waves).Select(_ => Noise())]];
        while (drawn.Count < RecordSteps + Steps)
            drawn.Add([.. drawn[^1].Select(before => before * Complex.FromPolarCoordinates(Memory, 0.1) + Math.Sqrt(1 - Memory * Memory) * Noise())]);
        return drawn;

        Complex Noise() => new(random.Normal(), random.Normal());
    }

    private static Spec Learn(string name, params Variable[] variables)
    {
        var grid = new Grid(Axis.Uniform("x", "m", 0, 1000, 16), Axis.Uniform("y", "m", 0, 1000, 16));
        var system = new SystemDescription(name, name, "", grid, new TimeAxis(RecordSteps, 3600, "s", Start), variables, []);
        var training = Spec.Empty.With("dataset", Write(system, name + ".nc", -RecordSteps, RecordSteps)).With("iterations", 30).With("modes", 40);
        Trainer.Train(training, Folder.PathOf(name + ".levda"), new TrainOptions { CacheFolder = Folder.PathOf(name + "-cache") });
        return Spec.Empty.With("model", Folder.PathOf(name + ".levda")).With("truth", Write(system, name + "-truth.nc", 0, Steps));
    }

    private static string Write(SystemDescription system, string name, int first, int count)
    {
        using var file = new FieldFileWriter(Folder.PathOf(name), system, withSpread: false, new Dictionary<string, string>());
        for (var step = first; step < first + count; step++)
        {
            var values = from variable in system.Variables
                         from y in system.Grid.Y.Coordinates
                         from x in system.Grid.X.Coordinates
                         select (float)At(variable.Name, step, x, y);
            file.Append(system.Times.At(RecordSteps + step), [.. values], []);
        }

        file.Commit();
        return Folder.PathOf(name);
    }
}
