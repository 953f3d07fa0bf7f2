using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Kolmogorov;

/// <summary>Makes the solver's state, a vorticity spectrum in the layout of <see cref="Advection"/>.</summary>
internal static class Vorticity
{
    private const int Points = Advection.Points;
    private const double PeakWavenumber = 4;
    private const double LogVariance = 0.25;
    private const float TopSpeed = 3;

    /// <summary>Maps <c>[count, u and v, y, x]</c> to <c>[count, 1, y, x]</c>.</summary>
    public static Tensor OnGrid(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        return torch.fft.irfft2(Curl(fields), [Points, Points]).unsqueeze(1).mul(Points * Points).MoveToOuterDisposeScope();
    }

    /// <summary>The curl of <c>[u and v, y, x]</c>. That drops the divergent part, the mean flow and all past the cutoff.</summary>
    public static ComplexVector[] Of(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        var curl = torch.view_as_real(Curl(fields)).ToFloats();
        return Spectrum((kx, ky, part) => curl[((ky + Points) % Points * (Points / 2 + 1) + kx) * 2 + part]);
    }

    /// <summary>A start: white noise, filtered so that its vorticity follows a log-normal curve in wavenumber.</summary>
    public static ComplexVector[] Initial(RandomSource random)
    {
        var noise = Enumerable.Range(0, Advection.Rows * (Advection.Cutoff + 1) * 2).Select(_ => random.Normal()).ToArray();
        var spectrum = Spectrum((kx, ky, part) =>
        {
            // A real field's coefficients at ±k are each other's conjugates.
            var mirrored = kx == 0 && ky < 0;
            var draw = noise[(kx * Advection.Rows + (mirrored ? -ky : ky) + Advection.Cutoff) * 2 + part];
            var amplitude = Math.Exp(-Math.Pow(Math.Log(double.Hypot(kx, ky) / PeakWavenumber), 2) / (2 * LogVariance));
            return (mirrored && part == 1 ? -draw : draw) * amplitude;
        });

        var velocity = new float[2 * Points * Points];
        new Advection().WriteVelocity(spectrum, velocity);
        var fastest = Enumerable.Range(0, Points * Points).Max(point => float.Hypot(velocity[point], velocity[Points * Points + point]));
        return [.. spectrum.Select(mode => TopSpeed / fastest * mode)];
    }

    // The coefficient is a function of kx, ky, and 0 for the real part or 1 for the imaginary.
    private static ComplexVector[] Spectrum(Func<int, int, int, double> coefficient) =>
        [.. Advection.Tabulate((kx, ky) => coefficient(kx, ky, 0)).Zip(Advection.Tabulate((kx, ky) => coefficient(kx, ky, 1)), (real, imaginary) => new ComplexVector(real, imaginary))];

    // [..., u and v, y, x] to the complex coefficients [..., ky, kx].
    private static Tensor Curl(Tensor fields)
    {
        var spectrum = torch.fft.rfft2(fields);
        var ky = torch.fft.fftfreq(Points, 1.0 / Points, fields.dtype, fields.device).unsqueeze(1);
        var kx = torch.fft.rfftfreq(Points, 1.0 / Points, fields.dtype, fields.device);
        var curl = (kx * spectrum.select(-3, 1) - ky * spectrum.select(-3, 0)) / (Points * Points);
        return torch.complex(-curl.imag, curl.real);
    }
}
