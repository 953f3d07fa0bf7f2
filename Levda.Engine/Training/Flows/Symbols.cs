using System.Numerics;
using Levda.Engine.Surrogates.Flows;

namespace Levda.Engine.Training.Flows;

/// <summary>Smooth functions of the wavenumber, which stand for derivatives and for the inverse Laplacian that pressure brings.</summary>
internal static class Symbols
{
    /// <summary>How many of them a product may have: no more than one derivative.</summary>
    public const int OfProducts = 5;

    /// <returns>Complex, <c>[modes, symbols]</c>.</returns>
    public static Tensor Tabulate(FourierGrid grid)
    {
        var i = Complex.ImaginaryOne;
        return Table(grid, (x, y, squared, inverse) =>
        [
            1, i * x, i * y, i * x * x * x * inverse, i * x * x * y * inverse,
            x * x, y * y, x * y, squared * squared, i * x * squared, i * y * squared, i * x * inverse, i * y * inverse,
        ]);
    }

    /// <summary>As <see cref="FlowEquations.Factors"/>. A lone field on a plane may be a vorticity, so the flow that it implies is a factor too.</summary>
    public static Tensor Factors(FourierGrid grid, int variables)
    {
        if (variables > 1 || grid.Rows == 1 || grid.Columns == 1)
        {
            var identity = torch.eye(variables, device: grid.Device).to(ScalarType.ComplexFloat32);
            return identity.unsqueeze(2).repeat(1, 1, grid.Wavenumbers.Count);
        }
        var i = Complex.ImaginaryOne;
        return Table(grid, (x, y, _, inverse) => [1, i * y * inverse, -i * x * inverse]).t().unsqueeze(1).to(ScalarType.ComplexFloat32).contiguous();
    }

    /// <summary>The values are given kx, ky, k² and 1/k², in waves along the longer side.</summary>
    private static Tensor Table(FourierGrid grid, Func<double, double, double, double, Complex[]> values)
    {
        var (width, height) = (grid.Fine.X.Period ?? 0, grid.Fine.Y.Period ?? 0);
        var longer = Math.Max(width, height);
        double[] parts = [.. grid.Wavenumbers.SelectMany(At).SelectMany(value => (double[])[value.Real, value.Imaginary])];
        return torch.view_as_complex(torch.tensor(parts, device: grid.Device).view(grid.Wavenumbers.Count, -1, 2));

        Complex[] At((int X, int Y) mode)
        {
            var (x, y) = (mode.X == 0 ? 0 : mode.X * longer / width, mode.Y == 0 ? 0 : mode.Y * longer / height);
            var squared = x * x + y * y;
            return values(x, y, squared, squared == 0 ? 0 : 1 / squared);
        }
    }
}
