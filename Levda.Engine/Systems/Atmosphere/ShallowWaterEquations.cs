using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>
/// The unforced, undamped shallow-water equations in the form of Bourke (1972), for one thread. With
/// absolute vorticity η and depth D = H + h − orography:
/// ∂ζ/∂t = −∇·(ηu), ∂δ/∂t = ∇×(ηu) − ∇²(|u|²/2 + gh), and ∂h/∂t = −∇·(Du).
/// </summary>
/// <remarks>A state is <c>[vorticity ζ, divergence δ and height h; spectrum]</c>.</remarks>
internal sealed class ShallowWaterEquations
{
    private readonly SphereGrid grid;
    private readonly SphericalTransform transform;
    private readonly Vector<float>[] coriolis, overCosineSquared;
    private readonly ComplexVector[] u, v, vorticity, depth, energy;
    private readonly float[] restingDepth, squaredWavenumbers, eastward, northward, spare;

    /// <param name="grid">Where the products are taken.</param>
    /// <param name="restingDepth">The spectrum of H − orography.</param>
    public ShallowWaterEquations(SphereGrid grid, float[] restingDepth)
    {
        (this.grid, this.restingDepth, transform) = (grid, restingDepth, new(grid));
        coriolis = grid.Tabulate(latitude => 2 * Earth.Rotation * Math.Sin(latitude));
        overCosineSquared = grid.Tabulate(latitude => Math.Pow(Math.Cos(latitude), -2));
        (u, v, vorticity, depth, energy) = (grid.NewField(), grid.NewField(), grid.NewField(), grid.NewField(), grid.NewField());
        squaredWavenumbers = grid.Harmonics.Tabulate((_, degree) => Earth.SquaredWavenumber(degree));
        (eastward, northward, spare) = (grid.Harmonics.NewSpectrum(), grid.Harmonics.NewSpectrum(), grid.Harmonics.NewSpectrum());
    }

    /// <summary>The state whose wind has this vorticity, no divergence, and none arising: nonlinear balance.</summary>
    public static float[] Balance(SphereGrid grid, float[] vorticity)
    {
        var zero = grid.Harmonics.NewSpectrum();
        var tendency = new float[3 * zero.Length];
        new ShallowWaterEquations(grid, zero).Evaluate([.. vorticity, .. zero, .. zero], tendency);
        var height = grid.Harmonics.Scale(tendency[zero.Length..(2 * zero.Length)], degree => degree == 0 ? 0 : -1 / (Earth.Gravity * Earth.SquaredWavenumber(degree)));
        return [.. vorticity, .. zero, .. height];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(ReadOnlySpan<float> state, Span<float> tendency)
    {
        var size = spare.Length;
        var height = state[(2 * size)..];
        var divergenceTendency = tendency.Slice(size, size);
        for (var at = 0; at < size; at += Vector<float>.Count)
            (new Vector<float>(height[at..]) + new Vector<float>(restingDepth, at)).CopyTo(spare, at);
        grid.Harmonics.Wind(state, state[size..], eastward, northward);
        transform.Synthesize(eastward, u);
        transform.Synthesize(northward, v);
        transform.Synthesize(state, vorticity);
        transform.Synthesize(spare, depth);

        Multiply();

        transform.Analyze(vorticity, eastward);
        transform.Analyze(depth, northward);
        grid.Harmonics.Differentiate(eastward, northward, tendency, divergenceTendency);
        transform.Analyze(u, eastward);
        transform.Analyze(v, northward);
        grid.Harmonics.Differentiate(eastward, northward, tendency[(2 * size)..], spare);
        transform.Analyze(energy, spare);
        for (var at = 0; at < size; at += Vector<float>.Count)
        {
            var head = new Vector<float>(spare, at) + (float)Earth.Gravity * new Vector<float>(height[at..]);
            (new Vector<float>(squaredWavenumbers, at) * head - new Vector<float>(divergenceTendency[at..])).CopyTo(divergenceTendency[at..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexVector Product(ComplexVector left, ComplexVector right) => new(left.Real * right.Real, left.Imaginary * right.Imaginary);

    // In place: vorticity and depth become the components of −ηu, and u and v those of −Du, each divided by cos(lat).
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply()
    {
        for (int block = 0, at = 0; block < grid.Blocks; block++)
        {
            var planetary = new ComplexVector(coriolis[block], -coriolis[block]);
            var scale = -overCosineSquared[block];
            for (var end = at + grid.Longitudes; at < end; at++)
            {
                ComplexVector westward = scale * u[at], southward = scale * v[at], absolute = vorticity[at] + planetary, thickness = depth[at];
                energy[at] = -0.5f * (Product(westward, u[at]) + Product(southward, v[at]));
                vorticity[at] = Product(westward, absolute);
                depth[at] = Product(southward, absolute);
                u[at] = Product(westward, thickness);
                v[at] = Product(southward, thickness);
            }
        }
    }
}
