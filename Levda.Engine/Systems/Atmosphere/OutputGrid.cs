using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Grids;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>Moves between spectra and ordinary <c>[lat, lon]</c> arrays on the system's grid, for one thread.</summary>
internal sealed class OutputGrid(SphereGrid sphere)
{
    public const int Longitudes = 512;
    public const int Latitudes = 256;
    public const int Points = Longitudes * Latitudes;

    private const int Equator = Latitudes / 2;
    private const double Spacing = 180.0 / Latitudes;

    private readonly SphericalTransform transform = new(sphere);
    private readonly ComplexVector[] field = sphere.NewField();
    private readonly ComplexVector[] tile = new ComplexVector[ComplexVector.Lanes];
    private readonly float[] eastward = sphere.Harmonics.NewSpectrum(), northward = sphere.Harmonics.NewSpectrum();

    public static Grid Grid { get; } = new(
        Axis.Uniform("lon", "degrees_east", 0, Spacing, Longitudes, periodic: true),
        Axis.Uniform("lat", "degrees_north", -90 + Spacing / 2, Spacing, Latitudes),
        Geographic: true);

    public Harmonics Harmonics => sphere.Harmonics;

    public static SphereGrid SphereFor(Harmonics harmonics) => SphereGrid.Regular(harmonics, Longitudes, Latitudes);

    /// <summary><c>[lat, lon]</c>: a function of longitude and latitude in radians.</summary>
    public static float[] Tabulate(Func<double, double, double> value) =>
        [.. from latitude in Grid.Y.Coordinates from longitude in Grid.X.Coordinates select (float)value(double.DegreesToRadians(longitude), double.DegreesToRadians(latitude))];

    /// <summary>The same for a sum of terms, each a function of longitude times one of latitude. It takes far fewer calls.</summary>
    public static float[] Tabulate(IEnumerable<(Func<double, double> OfLongitude, Func<double, double> OfLatitude)> terms)
    {
        var sums = new double[Points];
        foreach (var (ofLongitude, ofLatitude) in terms)
        {
            double[] along = [.. Grid.X.Coordinates.Select(double.DegreesToRadians).Select(ofLongitude)];
            foreach (var (row, factor) in Grid.Y.Coordinates.Select(double.DegreesToRadians).Select(ofLatitude).Index())
            {
                for (var column = 0; column < along.Length; column++)
                    sums[row * along.Length + column] += factor * along[column];
            }
        }

        return Array.ConvertAll(sums, sum => (float)sum);
    }

    public void Write(ReadOnlySpan<float> spectrum, Span<float> values) => Write(spectrum, values, overCosine: false);

    public void WriteWind(ReadOnlySpan<float> vorticity, ReadOnlySpan<float> divergence, Span<float> u, Span<float> v)
    {
        Harmonics.Wind(vorticity, divergence, eastward, northward);
        Write(eastward, u, overCosine: true);
        Write(northward, v, overCosine: true);
    }

    public float[] Read(ReadOnlySpan<float> values)
    {
        var spectrum = Harmonics.NewSpectrum();
        Read(values, spectrum, overCosine: false);
        return Harmonics.Scale(spectrum, _ => 1);
    }

    public (float[] Vorticity, float[] Divergence) ReadWind(ReadOnlySpan<float> u, ReadOnlySpan<float> v)
    {
        Read(u, eastward, overCosine: true);
        Read(v, northward, overCosine: true);
        float[] vorticity = Harmonics.NewSpectrum(), divergence = Harmonics.NewSpectrum();
        Harmonics.Differentiate(eastward, northward, divergence, vorticity);
        return (vorticity, divergence);
    }

    private static void Factors(int block, bool overCosine, Span<float> factors)
    {
        for (var lane = 0; lane < factors.Length; lane++)
            factors[lane] = overCosine ? (float)(1 / double.CosPi((block * factors.Length + lane + 0.5) / Latitudes)) : 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Write(ReadOnlySpan<float> spectrum, Span<float> values, bool overCosine)
    {
        transform.Synthesize(spectrum, field);
        Span<float> factors = stackalloc float[tile.Length];
        for (var block = 0; block < sphere.Blocks; block++)
        {
            Factors(block, overCosine, factors);
            for (var longitude = 0; longitude < Longitudes; longitude += tile.Length)
            {
                ComplexVector.Transpose(field, block * Longitudes + longitude, 1, tile, 0, 1);
                for (int lane = 0, ring = block * tile.Length; lane < tile.Length; lane++, ring++)
                {
                    (factors[lane] * tile[lane].Real).CopyTo(values[((Equator + ring) * Longitudes + longitude)..]);
                    (factors[lane] * tile[lane].Imaginary).CopyTo(values[((Equator - 1 - ring) * Longitudes + longitude)..]);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Read(ReadOnlySpan<float> values, Span<float> spectrum, bool overCosine)
    {
        Span<float> factors = stackalloc float[tile.Length];
        for (var block = 0; block < sphere.Blocks; block++)
        {
            Factors(block, overCosine, factors);
            for (var longitude = 0; longitude < Longitudes; longitude += tile.Length)
            {
                for (int lane = 0, ring = block * tile.Length; lane < tile.Length; lane++, ring++)
                {
                    Vector<float> north = new(values[((Equator + ring) * Longitudes + longitude)..]), south = new(values[((Equator - 1 - ring) * Longitudes + longitude)..]);
                    tile[lane] = factors[lane] * new ComplexVector(north, south);
                }

                ComplexVector.Transpose(tile, 0, 1, field, block * Longitudes + longitude, 1);
            }
        }

        transform.Analyze(field, spectrum);
    }
}
