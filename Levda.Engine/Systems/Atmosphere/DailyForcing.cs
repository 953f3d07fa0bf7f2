using System.Numerics;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>A source of height, A·cos(lon − 2πt/day)·exp(−(lat − δ)²/w²), whose centre δ swings with a short year.</summary>
internal sealed class DailyForcing(SphereGrid grid) : IForcing
{
    private const double Hour = 3600;
    private const double Day = 24 * Hour;
    private const double Year = 1008 * Hour;
    private const double Tilt = 0.4;
    private const double LeastWidth = 0.01;

    private readonly SphericalTransform transform = new(grid);
    private readonly Vector<float>[] latitudes = grid.Tabulate(latitude => latitude);
    private readonly ComplexVector[] profile = new ComplexVector[grid.Blocks];
    private readonly float[] shape = grid.Harmonics.NewSpectrum();

    /// <summary>A, in metres an hour.</summary>
    public double Amplitude { get; set; }

    /// <summary>w, in radians.</summary>
    public double Width { get; set; } = 1;

    public void Set(double[] parameters) => (Amplitude, Width) = (parameters[0], Math.Max(parameters[1], LeastWidth));

    public void AddTo(Span<float> tendency, ReadOnlySpan<float> state, double time)
    {
        var heightTendency = tendency[(2 * shape.Length)..];
        var centre = new Vector<float>((float)(Tilt * double.SinPi(2 * time / Year)));
        for (var block = 0; block < profile.Length; block++)
            profile[block] = new(Bell(latitudes[block] - centre), Bell(latitudes[block] + centre));
        transform.AnalyzeOrder(1, profile, shape);

        var wave = Complex.FromPolarCoordinates(Amplitude / Hour / 2, -2 * Math.PI * time / Day);
        for (int degree = 1, at = grid.Harmonics.Start(1); degree <= grid.Harmonics.Degree; degree++, at++)
        {
            heightTendency[at] += (float)wave.Real * shape[at];
            heightTendency[grid.Harmonics.Count + at] += (float)wave.Imaginary * shape[at];
        }
    }

    private Vector<float> Bell(Vector<float> distance) => Vector.Exp(distance * distance * (float)(-1 / (Width * Width)));
}
