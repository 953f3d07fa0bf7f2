using System.Numerics;
using System.Runtime.CompilerServices;

namespace Levda.Engine.Systems.Spectral;

/// <summary>
/// The spherical harmonics of order m and degree n up to a triangular truncation, scaled to a mean
/// square of 1, and the derivatives that need no grid.
/// </summary>
/// <remarks>
/// A spectrum is <c>[real or imaginary, Count]</c>, by order and then by degree. Each order reaches
/// one degree past the truncation, as wind components do, and is padded to a multiple of <see cref="Group"/>.
/// </remarks>
internal sealed class Harmonics
{
    /// <summary>How many degrees the transforms take at once.</summary>
    public const int Group = 4;

    private readonly int[] starts;
    private readonly Stencil toWind, fromFlux;

    /// <param name="degree">The truncation.</param>
    /// <param name="radius">The sphere's.</param>
    public Harmonics(int degree, double radius)
    {
        Degree = degree;

        // Zeros at both ends let a stencil read its neighbours anywhere.
        starts = new int[degree + 2];
        starts[0] = Group;
        for (var order = 0; order <= degree; order++)
            starts[order + 1] = starts[order] + (degree + 1 - order + Group) / Group * Group;
        Count = (starts[^1] / Vector<float>.Count + 2) * Vector<float>.Count;

        toWind = new(
            Tabulate((m, n) => n == 0 ? 0 : -radius * m / (n * (n + 1)), beyond: 1),
            Tabulate((m, n) => n < 2 ? 0 : radius * Epsilon(m, n) / n, beyond: 1),
            Tabulate((m, n) => n < degree ? -radius * Epsilon(m, n + 1) / (n + 1) : 0, beyond: 1));
        fromFlux = new(
            Tabulate((m, n) => m / radius),
            Tabulate((m, n) => -(n + 1) * Epsilon(m, n) / radius),
            Tabulate((m, n) => n * Epsilon(m, n + 1) / radius));
    }

    public int Degree { get; }

    /// <summary>The length of a spectrum's real part, a whole number of vectors.</summary>
    public int Count { get; }

    /// <summary>The factor in the recurrence μ·P[n] = ε[n+1]·P[n+1] + ε[n]·P[n−1].</summary>
    public static double Epsilon(int order, int degree) => Math.Sqrt((degree * degree - order * order) / (4.0 * degree * degree - 1));

    /// <summary>The Legendre functions of each order in turn at a latitude in radians, from the order's degree to a last one.</summary>
    public static IEnumerable<double[]> Legendre(double latitude, int lastDegree)
    {
        // Smaller values add nothing, and would lead to slow denormal numbers near the poles.
        const double negligible = 1e-12;
        var (sine, cosine) = Math.SinCos(latitude);
        var sectoral = 1.0;
        for (var order = 0; order < lastDegree; order++)
        {
            var values = new double[lastDegree + 1 - order];
            double previous = 0, current = sectoral;
            for (var degree = order; degree <= lastDegree; degree++)
            {
                values[degree - order] = Math.Abs(current) < negligible ? 0 : current;
                (previous, current) = (current, (sine * current - Epsilon(order, degree) * previous) / Epsilon(order, degree + 1));
            }
            yield return values;
            sectoral *= cosine * Math.Sqrt((2.0 * order + 3) / (2 * order + 2));
        }
    }

    /// <summary>Where an order's first degree lies. One past the last order gives the end.</summary>
    public int Start(int order) => starts[order];

    public float[] NewSpectrum() => new float[2 * Count];

    /// <summary>A function of (order, degree) for both parts of a spectrum, and zero past the truncation plus <paramref name="beyond"/>.</summary>
    public float[] Tabulate(Func<int, int, double> value, int beyond = 0)
    {
        var table = NewSpectrum();
        for (var order = 0; order <= Degree; order++)
        {
            for (int degree = order, at = starts[order]; degree <= Degree + beyond; degree++, at++)
                table[at] = table[Count + at] = (float)value(order, degree);
        }

        return table;
    }

    /// <summary>The spectrum with each degree scaled by a factor, and truncated.</summary>
    public float[] Scale(float[] spectrum, Func<int, double> factor) => [.. spectrum.Zip(Tabulate((_, degree) => factor(degree)), (value, by) => value * by)];

    /// <summary>The coefficients without padding, which depends on the processor: <c>[order, degree from the order on, real or imaginary]</c>.</summary>
    public double[] Pack(float[] spectrum) => [.. Places().Select(at => (double)spectrum[at])];

    /// <summary>Undoes <see cref="Pack"/>.</summary>
    public float[] Unpack(double[] packed)
    {
        var spectrum = NewSpectrum();
        foreach (var (at, value) in Places().Zip(packed))
            spectrum[at] = (float)value;
        return spectrum;
    }

    /// <summary>Gives the spectra of the wind's components times cos(lat).</summary>
    public void Wind(ReadOnlySpan<float> vorticity, ReadOnlySpan<float> divergence, Span<float> eastward, Span<float> northward) =>
        Apply(toWind, vorticity, divergence, northward, eastward);

    /// <summary>Takes the spectra of a vector's components divided by cos(lat).</summary>
    public void Differentiate(ReadOnlySpan<float> eastward, ReadOnlySpan<float> northward, Span<float> divergence, Span<float> curl) =>
        Apply(fromFlux, eastward, northward, divergence, curl);

    private IEnumerable<int> Places() =>
        from order in Enumerable.Range(0, Degree + 1)
        from at in Enumerable.Range(starts[order], Degree + 1 - order)
        from part in Enumerable.Range(0, 2)
        select part * Count + at;

    // With Z the zonal factor and M the sum over the two neighbouring degrees: first = i·Z·x + M·y, and second = i·Z·y − M·x.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply(Stencil stencil, ReadOnlySpan<float> x, ReadOnlySpan<float> y, Span<float> first, Span<float> second)
    {
        for (int real = Group, imaginary = Count + Group; real < starts[^1]; real += Vector<float>.Count, imaginary += Vector<float>.Count)
        {
            Vector<float> zonal = new(stencil.Zonal, real), below = new(stencil.Below, real), above = new(stencil.Above, real);
            (Neighbours(y, real, below, above) - zonal * new Vector<float>(x[imaginary..])).CopyTo(first[real..]);
            (Neighbours(y, imaginary, below, above) + zonal * new Vector<float>(x[real..])).CopyTo(first[imaginary..]);
            (-Neighbours(x, real, below, above) - zonal * new Vector<float>(y[imaginary..])).CopyTo(second[real..]);
            (zonal * new Vector<float>(y[real..]) - Neighbours(x, imaginary, below, above)).CopyTo(second[imaginary..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Neighbours(ReadOnlySpan<float> values, int at, Vector<float> below, Vector<float> above) =>
        below * new Vector<float>(values[(at - 1)..]) + above * new Vector<float>(values[(at + 1)..]);

    private sealed record Stencil(float[] Zonal, float[] Below, float[] Above);
}
