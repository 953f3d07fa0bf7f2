using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.Integration;

namespace Levda.Engine.Systems.Spectral;

/// <summary>A grid that is symmetric about the equator, with its quadrature and its Legendre functions. Runs share it.</summary>
/// <remarks>
/// A field on it is <c>[blocks of latitudes, longitudes]</c>. Latitudes lie in the lanes, from the
/// equator on: the northern ones in the real part and their southern mirrors in the imaginary part.
/// </remarks>
internal sealed class SphereGrid
{
    private readonly double[] latitudes;

    private SphereGrid(Harmonics harmonics, int longitudes, double[] latitudes, double[] weights)
    {
        this.latitudes = latitudes;
        Harmonics = harmonics;
        Fourier = new(longitudes);
        Blocks = (ComplexVector.BlocksFor(latitudes.Length) + 1) / 2 * 2;
        Weights = Spread(weights);
        Legendre = new Vector<float>[harmonics.Count * Blocks];
        for (var ring = 0; ring < latitudes.Length; ring++)
            TabulateLegendre(ring);
    }

    public Harmonics Harmonics { get; }

    public FourierTransform Fourier { get; }

    public int Longitudes => Fourier.Length;

    /// <summary>An even number, as synthesis takes two at once.</summary>
    public int Blocks { get; }

    /// <summary><c>[blocks]</c>: each latitude's share of the sphere, and zero in spare lanes.</summary>
    public Vector<float>[] Weights { get; }

    /// <summary><c>[harmonics, blocks]</c>, at the northern latitudes.</summary>
    public Vector<float>[] Legendre { get; }

    /// <summary>The smallest Gaussian grid on which a product of two fields does not alias.</summary>
    public static SphereGrid Gaussian(Harmonics harmonics)
    {
        var rings = (3 * harmonics.Degree + 4) / 4;
        var rule = new GaussLegendreRule(-1, 1, 2 * rings);
        var north = rule.Abscissas.Zip(rule.Weights).Where(node => node.First > 0).OrderBy(node => node.First).ToArray();
        return new(harmonics, FourierTransform.FastLength(3 * harmonics.Degree + 1), [.. north.Select(node => Math.Asin(node.First))], [.. north.Select(node => node.Second / 2)]);
    }

    /// <summary>The centres of equal bands of latitude, with Fejér's first rule, which is exact for degrees below half their number.</summary>
    public static SphereGrid Regular(Harmonics harmonics, int longitudes, int bands)
    {
        var latitudes = Enumerable.Range(0, bands / 2).Select(ring => (ring + 0.5) * Math.PI / bands).ToArray();
        var weights = latitudes.Select(latitude =>
            (1 - 2 * Enumerable.Range(1, bands / 2).Sum(wave => Math.Cos(wave * (Math.PI - 2 * latitude)) / (4 * wave * wave - 1))) / bands);
        return new(harmonics, longitudes, latitudes, [.. weights]);
    }

    public ComplexVector[] NewField() => new ComplexVector[Blocks * Longitudes];

    /// <summary><c>[blocks]</c>: a function of the northern latitudes in radians, and zero in spare lanes.</summary>
    public Vector<float>[] Tabulate(Func<double, double> value) => Spread(latitudes.Select(value));

    private Vector<float>[] Spread(IEnumerable<double> values)
    {
        var table = new Vector<float>[Blocks];
        values.Select(value => (float)value).ToArray().CopyTo(MemoryMarshal.Cast<Vector<float>, float>(table.AsSpan()));
        return table;
    }

    private void TabulateLegendre(int ring)
    {
        var table = MemoryMarshal.Cast<Vector<float>, float>(Legendre.AsSpan());
        foreach (var (order, values) in Harmonics.Legendre(latitudes[ring], Harmonics.Degree + 1).Index())
        {
            for (var index = 0; index < values.Length; index++)
                table[(Harmonics.Start(order) + index) * Blocks * ComplexVector.Lanes + ring] = (float)values[index];
        }
    }
}
