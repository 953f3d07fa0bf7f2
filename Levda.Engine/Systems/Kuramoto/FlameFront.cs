using System.Numerics;
using Levda.Engine.Runtime;

namespace Levda.Engine.Systems.Kuramoto;

/// <summary>
/// Runs of ∂u/∂t = −u·∂u/∂x − ∂²u/∂x² − ∂⁴u/∂x⁴, by the fourth-order exponential Runge–Kutta scheme of Cox and Matthews (2002).
/// </summary>
internal sealed class FlameFront : ISimulation
{
    public const int Points = 128;
    public const double Length = 32 * Math.PI;
    public const double TimeStep = 0.5;

    private const int ContourPoints = 32;

    private readonly TensorStore store = new();
    private readonly TensorSlot spectra;
    private readonly Tensor slope, halfDecay, halfGain, firstWeight, middleWeight, lastWeight;

    /// <param name="starts"><c>[runs, points]</c></param>
    public FlameFront(Tensor starts)
    {
        using var scope = torch.NewDisposeScope();
        spectra = new TensorSlot(Transform(starts));
        double[] wavenumbers = [.. Enumerable.Range(0, Points / 2 + 1).Select(mode => mode * 2 * Math.PI / Length)];
        var halved = torch.tensor((double[])[.. wavenumbers[..^1].Select(k => -k / 2), 0], device: starts.device);
        slope = store.Keep(torch.complex(torch.zeros_like(halved), halved));
        halfDecay = Tabulate(z => Complex.Exp(z / 2));
        halfGain = Tabulate(z => TimeStep * (Complex.Exp(z / 2) - 1) / z);
        firstWeight = Tabulate(z => TimeStep * (Complex.Exp(z) * (4 - 3 * z + z * z) - 4 - z) / (z * z * z));
        middleWeight = Tabulate(z => 2 * TimeStep * (Complex.Exp(z) * (z - 2) + 2 + z) / (z * z * z));
        lastWeight = Tabulate(z => TimeStep * (Complex.Exp(z) * (4 - z) - 4 - 3 * z - z * z) / (z * z * z));

        Tensor Tabulate(Func<Complex, Complex> factor) => store.Keep(torch.tensor(
            Array.ConvertAll(wavenumbers, k => MeanAround(TimeStep * k * k * (1 - k * k), factor)), device: starts.device));
    }

    public void Advance(int solverSteps)
    {
        for (var step = 0; step < solverSteps; step++)
        {
            using var scope = torch.NewDisposeScope();
            var (decayed, atStart) = (halfDecay * spectra.Value, Advection(spectra.Value));
            var firstGuess = decayed + halfGain * atStart;
            var atFirst = Advection(firstGuess);
            var atSecond = Advection(decayed + halfGain * atFirst);
            var atEnd = Advection(halfDecay * firstGuess + halfGain * (2 * atSecond - atStart));
            spectra.Value = halfDecay * decayed + firstWeight * atStart + middleWeight * (atFirst + atSecond) + lastWeight * atEnd;
        }
    }

    public Tensor ReadFields()
    {
        using var scope = torch.NewDisposeScope();
        return torch.fft.irfft(spectra.Value).to(ScalarType.Float32).view(-1, 1, 1, Points).MoveToOuterDisposeScope();
    }

    public void Restart(Tensor fields, IReadOnlyList<double[]> parameters)
    {
        using var scope = torch.NewDisposeScope();
        spectra.Value = Transform(fields.reshape(-1, Points));
    }

    public void Dispose()
    {
        store.Dispose();
        spectra.Dispose();
    }

    private static Tensor Transform(Tensor rows) => torch.fft.rfft(rows.to(ScalarType.Float64));

    /// <summary>The factors cancel badly near 0, and their mean on a circle does not (Kassam and Trefethen 2005).</summary>
    private static double MeanAround(double centre, Func<Complex, Complex> factor) => Enumerable.Range(0, ContourPoints)
        .Average(point => factor(centre + Complex.FromPolarCoordinates(1, Math.PI * (point + 0.5) / ContourPoints)).Real);

    private Tensor Advection(Tensor state) => slope * torch.fft.rfft(torch.fft.irfft(state).square());
}
