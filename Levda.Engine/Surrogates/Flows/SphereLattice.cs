using System.Numerics;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;
using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>
/// Spherical harmonics up to a degree, on any latitudes and on even longitudes from 0°. Modes go by order and then by degree,
/// and are 0 where the degree is the smaller. A wind has a rotational and a divergent spectrum. The squares of a spectrum
/// sum to its field's mean square. Results are differentiable, and belong to the caller's dispose scope.
/// </summary>
internal sealed class SphereLattice : IDisposable
{
    private readonly TensorStore store = new();

    // [orders, latitudes, degrees], for scalars and for u + iv and u − iv.
    private readonly Tensor scalar, plus, minus;
    private Tensor? quadrature;

    public SphereLattice(Grid grid, int degree, Device device)
    {
        using var scope = torch.NewDisposeScope();
        (Grid, Degree, Device) = (grid, degree, device);
        var (size, rows) = (degree + 1, grid.Y.Count);
        var tables = new float[3 * size * rows * size];
        for (var row = 0; row < rows; row++)
            Tabulate(tables, row);
        var all = torch.tensor(tables, [3, size, rows, size], device: device);
        (scalar, plus, minus) = (store.Keep(all[0].clone()), store.Keep(all[1].clone()), store.Keep(all[2].clone()));
        var wavenumbers = Enumerable.Range(0, Modes).Select(mode => mode % size).Select(own => MathF.Sqrt(own * (own + 1)));
        Wavenumbers = store.Keep(torch.tensor(wavenumbers.ToArray(), device: device));
    }

    public Grid Grid { get; }

    public int Degree { get; }

    public Device Device { get; }

    public int Modes => (Degree + 1) * (Degree + 1);

    /// <summary>√(n(n + 1)), which turns a wind's spectra into vorticity and divergence on the unit sphere, <c>[modes]</c>.</summary>
    public Tensor Wavenumbers { get; }

    /// <summary>What each order and latitude counts for in a spectrum, <c>[orders, latitudes]</c>.</summary>
    private Tensor Quadrature => quadrature ??= store.Keep(Weigh());

    /// <summary>Gaussian latitudes, on which the quadrature is exact up to twice as high a degree as on even ones.</summary>
    public static Grid Gaussian(int longitudes, int latitudes)
    {
        var sines = new GaussLegendreRule(-1, 1, latitudes).Abscissas.Order();
        return new(Longitudes(longitudes), new Axis("lat", "degrees_north", [.. sines.Select(sine => 180 * double.AsinPi(sine))]), Geographic: true);
    }

    public static Grid Regular(int latitudes) =>
        new(Longitudes(2 * latitudes), Axis.Uniform("lat", "degrees_north", 90.0 / latitudes - 90, 180.0 / latitudes, latitudes), Geographic: true);

    /// <summary>Maps the spectra of a wind and some scalars, <c>[count, variables, modes]</c>, to u, v and those, <c>[count, variables, y, x]</c>.</summary>
    public Tensor ToFields(Tensor spectra) =>
        AlongLongitudes(torch.cat([WindWaves(spectra.narrow(1, 0, 2)), Sum(scalar, ByOrder(spectra.narrow(1, 2, spectra.shape[1] - 2)))], 1));

    /// <summary>Undoes <see cref="ToFields"/>, and keeps only what lies within the degree.</summary>
    public Tensor ToSpectra(Tensor fields) =>
        torch.cat([FromWind(fields.narrow(1, 0, 2)), FromScalars(fields.narrow(1, 2, fields.shape[1] - 2))], 1);

    /// <summary>Maps <c>[…, modes]</c> to <c>[…, y, x]</c>.</summary>
    public Tensor ToScalars(Tensor spectra) => AlongLongitudes(Sum(scalar, ByOrder(spectra)));

    public Tensor FromScalars(Tensor fields) => Sum(scalar.mT, WeighedWaves(fields)).flatten(-2);

    /// <summary>Maps <c>[…, rotational or divergent, modes]</c> to <c>[…, u or v, y, x]</c>.</summary>
    public Tensor ToWind(Tensor spectra) => AlongLongitudes(WindWaves(spectra));

    public Tensor FromWind(Tensor fields)
    {
        var waves = WeighedWaves(fields);
        var (u, turnedV) = (waves.select(-3, 0), TimesI(waves.select(-3, 1)));
        var (first, second) = (Sum(plus.mT, u + turnedV), Sum(minus.mT, u - turnedV));
        return torch.stack([first + second, TimesI(first - second)], -3).flatten(-2);
    }

    public void Dispose() => store.Dispose();

    private static Axis Longitudes(int count) => Axis.Uniform("lon", "degrees_east", 0, 360.0 / count, count, periodic: true);

    private static Tensor TimesI(Tensor values) => values * Complex.ImaginaryOne;

    /// <summary>Applies real matrices <c>[orders, outputs, inputs]</c> to complex <c>[…, orders, inputs]</c>.</summary>
    private static Tensor Sum(Tensor table, Tensor values)
    {
        var rows = torch.view_as_real(values.reshape(-1, table.shape[0], table.shape[2])).permute(1, 0, 3, 2).flatten(1, 2);
        var sums = rows.bmm(table.mT).unflatten(1, -1, 2).permute(1, 0, 3, 2).contiguous();
        return torch.view_as_complex(sums).view([.. values.shape[..^1], table.shape[1]]);
    }

    private Tensor ByOrder(Tensor spectra) => spectra.unflatten(spectra.dim() - 1, Degree + 1, Degree + 1);

    private Tensor WindWaves(Tensor spectra)
    {
        var (rotational, turned) = (ByOrder(spectra.select(-2, 0)), TimesI(ByOrder(spectra.select(-2, 1))));
        var (first, second) = (Sum(plus, rotational - turned), Sum(minus, rotational + turned));
        return torch.stack([first + second, TimesI(second - first)], -3);
    }

    private Tensor AlongLongitudes(Tensor waves) => torch.fft.irfft(waves.mT, Grid.X.Count, norm: FFTNormType.Forward);

    private Tensor WeighedWaves(Tensor fields) => torch.fft.rfft(fields, norm: FFTNormType.Forward).narrow(-1, 0, Degree + 1).mT * Quadrature;

    private void Tabulate(float[] tables, int row)
    {
        var (size, third) = (Degree + 1, tables.Length / 3);
        var latitude = double.DegreesToRadians(Grid.Y.Coordinates[row]);
        foreach (var (order, values) in Harmonics.Legendre(latitude, size).Index())
        {
            // A wave and its mirror image share a coefficient.
            var share = order == 0 ? 1 : Math.Sqrt(0.5);
            for (var degree = order; degree <= Degree; degree++)
            {
                var (at, index) = ((order * Grid.Y.Count + row) * size + degree, degree - order);
                var below = index == 0 ? 0 : (degree + 1) * Harmonics.Epsilon(order, degree) * values[index - 1];
                var slope = below - degree * Harmonics.Epsilon(order, degree + 1) * values[index + 1];
                var scale = degree == 0 ? 0 : share / (2 * Math.Cos(latitude) * Math.Sqrt(degree * (degree + 1)));
                tables[at] = (float)(share * values[index]);
                tables[third + at] = (float)(scale * (slope + order * values[index]));
                tables[2 * third + at] = (float)(scale * (slope - order * values[index]));
            }
        }
    }

    /// <summary>The weights that integrate as many Chebyshev polynomials of sin(lat) as there are latitudes.</summary>
    private Tensor Weigh()
    {
        var rows = Grid.Y.Count;
        var polynomials = DenseMatrix.Create(rows, rows, (wave, row) => double.CosPi(wave * (90 - Grid.Y.Coordinates[row]) / 180));
        var weights = polynomials.Solve(DenseVector.Create(rows, wave => wave % 2 == 0 ? 1.0 / (1 - wave * wave) : 0));
        float[] byOrder = [.. from order in Enumerable.Range(0, Degree + 1) from weight in weights select (float)(order == 0 ? weight : 2 * weight)];
        return torch.tensor(byOrder, [Degree + 1, rows], device: Device);
    }
}
