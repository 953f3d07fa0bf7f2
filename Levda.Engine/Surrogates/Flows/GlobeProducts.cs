using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>The nonlinear terms of <see cref="GlobeEquations"/> for one member, on one thread.</summary>
internal sealed class GlobeProducts(SphereGrid grid)
{
    private readonly SphericalTransform transform = new(grid);
    private readonly Vector<float>[] overCosineSquared = grid.Tabulate(latitude => Math.Pow(Math.Cos(latitude), -2));
    private readonly ComplexVector[] u = grid.NewField(), v = grid.NewField(), first = grid.NewField(), second = grid.NewField();
    private readonly float[] eastward = grid.Harmonics.NewSpectrum(), northward = grid.Harmonics.NewSpectrum();

    /// <summary>Fills in the terms that follow the variables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Form(Span<float> terms, ReadOnlySpan<float> offsets)
    {
        var length = eastward.Length;
        var variables = offsets.Length / length + 1;
        grid.Harmonics.Wind(terms, terms[length..], eastward, northward);
        transform.Synthesize(eastward, u);
        transform.Synthesize(northward, v);
        for (var carried = 0; carried < variables - 1; carried++)
        {
            var own = terms[((carried == 0 ? 0 : carried + 1) * length)..];
            for (var at = 0; at < length; at += Vector<float>.Count)
                (new Vector<float>(own[at..]) + new Vector<float>(offsets[(carried * length + at)..])).CopyTo(eastward, at);
            Flux(eastward, terms[((variables + 2 * carried) * length)..]);
        }
        Square(terms[^length..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexVector Product(ComplexVector left, ComplexVector right) => new(left.Real * right.Real, left.Imaginary * right.Imaginary);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Flux(ReadOnlySpan<float> scalar, Span<float> curlAndDivergence)
    {
        transform.Synthesize(scalar, first);
        for (int block = 0, at = 0; block < grid.Blocks; block++)
        {
            var scale = overCosineSquared[block];
            for (var end = at + grid.Longitudes; at < end; at++)
            {
                var carried = scale * first[at];
                first[at] = Product(carried, u[at]);
                second[at] = Product(carried, v[at]);
            }
        }
        transform.Analyze(first, eastward);
        transform.Analyze(second, northward);
        grid.Harmonics.Differentiate(eastward, northward, curlAndDivergence[eastward.Length..], curlAndDivergence);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Square(Span<float> spectrum)
    {
        for (int block = 0, at = 0; block < grid.Blocks; block++)
        {
            var scale = overCosineSquared[block];
            for (var end = at + grid.Longitudes; at < end; at++)
                first[at] = scale * (Product(u[at], u[at]) + Product(v[at], v[at]));
        }
        transform.Analyze(first, spectrum);
    }
}
