using System.Numerics;
using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>Weather that goes on for ever: the flow relaxes to two jets, and a fixed pattern of vorticity stirs it.</summary>
internal sealed class LastingRegime : IRegime
{
    private const double Day = 24 * 3600;
    private const double ZonalRelaxation = 10 * Day;
    private const double EddyRelaxation = 20 * Day;
    private const double FirstEddiesWind = 12;

    // These winds would sweep the benchmark's Tibet bare.
    private const double ShareOfMountains = 0.6;

    private static readonly (int Least, int Most) StirredDegrees = (10, 14);
    private static readonly (int Least, int Most) FirstEddiesDegrees = (4, 14);

    private readonly SphereGrid grid;
    private readonly float[] jets, rates, stirring;

    public LastingRegime(SphereGrid grid, OutputGrid output)
    {
        this.grid = grid;
        RestingDepth = grid.Harmonics.Scale(BuiltInStart.Orography(output), _ => -ShareOfMountains);
        RestingDepth[grid.Harmonics.Start(0)] += (float)BuiltInStart.MeanDepth;
        var wind = OutputGrid.Tabulate((_, latitude) => JetWind(double.RadiansToDegrees(latitude)));
        jets = ShallowWaterEquations.Balance(grid, output.ReadWind(wind, new float[OutputGrid.Points]).Vorticity);
        var byOrder = grid.Harmonics.Tabulate((order, _) => 1 / (order == 0 ? ZonalRelaxation : EddyRelaxation));
        rates = [.. byOrder, .. byOrder, .. byOrder];
        stirring = [.. Eddies(StirredDegrees, new RandomSource(0).Child("stirring")), .. new float[2 * byOrder.Length]];
    }

    public float[] RestingDepth { get; }

    public double BurnIn => 40 * Day;

    public float[] Start(RandomSource random) =>
        ShallowWaterEquations.Balance(grid, [.. Eddies(FirstEddiesDegrees, random).Zip(jets, (eddy, jet) => (float)FirstEddiesWind * eddy + jet)]);

    public IForcing NewForcing() => new Forcing(this);

    private static double JetWind(double latitude) =>
        12 * Math.Pow(double.SinPi(latitude / 90), 2) + 30 * (Math.Exp(-Math.Pow((latitude - 42) / 12, 2)) + Math.Exp(-Math.Pow((latitude + 48) / 12, 2)));

    /// <summary>A random spectrum of vorticity with no zonal mean, and an RMS wind of 1 m/s.</summary>
    private float[] Eddies((int Least, int Most) degrees, RandomSource random)
    {
        var harmonics = grid.Harmonics;
        var (spectrum, energy) = (harmonics.NewSpectrum(), 0.0);
        for (var degree = degrees.Least; degree <= Math.Min(degrees.Most, harmonics.Degree); degree++)
        {
            for (var order = 1; order <= degree; order++)
            {
                var (at, real, imaginary) = (harmonics.Start(order) + degree - order, random.Normal(), random.Normal());
                (spectrum[at], spectrum[harmonics.Count + at]) = ((float)real, (float)imaginary);
                energy += 2 * (real * real + imaginary * imaginary) / Earth.SquaredWavenumber(degree);
            }
        }
        return harmonics.Scale(spectrum, _ => 1 / Math.Sqrt(energy));
    }

    private sealed class Forcing(LastingRegime regime) : IForcing
    {
        private float windPerSecond;

        public void Set(double[] parameters) => windPerSecond = (float)(parameters[0] / Day);

        public void AddTo(Span<float> tendency, ReadOnlySpan<float> state, double time)
        {
            for (var at = 0; at < tendency.Length; at += Vector<float>.Count)
            {
                var relaxing = new Vector<float>(regime.rates, at) * (new Vector<float>(regime.jets, at) - new Vector<float>(state[at..]));
                (new Vector<float>(tendency[at..]) + relaxing + windPerSecond * new Vector<float>(regime.stirring, at)).CopyTo(tendency[at..]);
            }
        }
    }
}
