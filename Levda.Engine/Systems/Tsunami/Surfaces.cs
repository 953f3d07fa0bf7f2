using Levda.Engine.Runtime;

namespace Levda.Engine.Systems.Tsunami;

/// <summary>The sea's height at (x, y) when a tsunami starts, in metres.</summary>
internal static class Surfaces
{
    private const double BenchmarkWidth = 50e3;
    private const int MostBumps = 4;

    public static Func<double, double, double> Benchmark(double sourceX, double sourceY) => (x, y) =>
    {
        var distance = double.Hypot(x - sourceX, y - sourceY) / BenchmarkWidth;
        return Math.Exp(-distance * distance / 2);
    };

    /// <summary>Rises and troughs anywhere in the basin, of which the highest point or the deepest is 0.3 to 3 m.</summary>
    public static Func<double, double, double> Draw(RandomSource random)
    {
        var count = 1 + random.Index(MostBumps);
        Bump[] bumps = [.. Enumerable.Range(0, count).Select(_ => Bump.Draw(random))];
        var peak = bumps.Max(bump => Math.Abs(Sum(bump.X, bump.Y)));
        var scale = Between(0.3, 3, random) / peak;
        return (x, y) => scale * Sum(x, y);

        double Sum(double x, double y)
        {
            var height = 0.0;
            foreach (var bump in bumps)
                height += bump.At(x, y);
            return height;
        }
    }

    private static double Between(double low, double high, RandomSource random) => low + (high - low) * random.Uniform();

    /// <summary>A Gaussian whose standard deviations are its length, along the strike, and its width.</summary>
    private sealed record Bump(double X, double Y, double Height, double Length, double Width, (double Sin, double Cos) Strike)
    {
        public static Bump Draw(RandomSource random) => new(
            X: Between(0, Basin.Length, random),
            Y: Between(0, Basin.Length, random),
            Height: Between(0.3, 1, random) * (random.Uniform() < 0.5 ? -1 : 1),
            Length: Between(40e3, 150e3, random),
            Width: Between(40e3, 70e3, random),
            Strike: Math.SinCos(Between(0, Math.PI, random)));

        public double At(double x, double y)
        {
            var along = ((x - X) * Strike.Cos + (y - Y) * Strike.Sin) / Length;
            var across = ((y - Y) * Strike.Cos - (x - X) * Strike.Sin) / Width;
            return Height * Math.Exp(-(along * along + across * across) / 2);
        }
    }
}
