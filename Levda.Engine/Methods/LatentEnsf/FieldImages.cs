using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;

namespace Levda.Engine.Methods.LatentEnsf;

/// <summary>Turns fields, and sensors' readings, into the small images that the autoencoder works on.</summary>
internal sealed class FieldImages : IDisposable
{
    /// <summary>The autoencoder shrinks an image by this factor, so each side is a multiple of it.</summary>
    public const int Reduction = 16;

    // 48×48 for a square, 64×32 for the globe.
    private const int Pixels = 48 * 48;

    private readonly TensorStore store = new();
    private readonly GridCompression resampling;
    private readonly Tensor cells, shares;

    /// <param name="grid">Where the fields lie.</param>
    /// <param name="scales">Divides each variable, <c>[variables]</c>. It is taken over.</param>
    /// <param name="sites">The sensors.</param>
    public FieldImages(Grid grid, Tensor scales, IReadOnlyList<Site> sites)
    {
        using var scope = torch.NewDisposeScope();
        var (device, (rows, columns)) = (scales.device, SizeFor(grid));
        (Scales, Shape) = (store.Keep(scales), [scales.shape[0], rows, columns]);
        int usedRows = Math.Min(rows, grid.Y.Count), usedColumns = Math.Min(columns, grid.X.Count);
        var contraction = Math.Sqrt((double)usedRows * usedColumns / grid.Points);
        resampling = new GridCompression(grid, Functions(grid.Y, rows, device), Functions(grid.X, columns, device), torch.zeros_like(scales), scales / contraction);

        // Each pixel takes the mean of its sensors, raised so that a sparse image is as strong as a full one.
        long[] places = [.. from site in sites
                            let place = grid.IndexOf(site.X, site.Y)
                            select ((long)site.Variable * rows + Pixel(grid.Y, usedRows, place.Row)) * columns + Pixel(grid.X, usedColumns, place.Column)];
        var counts = places.CountBy(place => place).ToDictionary();
        var gain = Math.Sqrt((double)scales.shape[0] * usedRows * usedColumns / counts.Count);
        cells = store.Keep(torch.tensor(places, device: device));
        shares = store.Keep(torch.tensor(Array.ConvertAll(places, place => (float)(gain / counts[place])), device: device) / GridCompression.OfSites(scales, sites));
    }

    /// <summary><c>[variables]</c></summary>
    public Tensor Scales { get; }

    /// <summary>Variables, rows and columns.</summary>
    public long[] Shape { get; }

    public static (int Rows, int Columns) SizeFor(Grid grid)
    {
        return (Side(grid.Y), Side(grid.X));

        int Side(Axis axis) => Reduction * Math.Max(2, Math.Min((int)Math.Round(axis.Count * Math.Sqrt((double)Pixels / grid.Points) / Reduction), (axis.Count + Reduction - 1) / Reduction));
    }

    /// <summary>Maps <c>[count, variables, y, x]</c> to <c>[count, variables, rows, columns]</c>, by least squares.</summary>
    public Tensor OfFields(Tensor fields) => resampling.Compress(fields).view([-1, .. Shape]);

    /// <summary>The inverse of <see cref="OfFields"/>, but for what is too fine for the images.</summary>
    public Tensor ToFields(Tensor images) => resampling.Expand(images.flatten(1));

    /// <summary>Maps <c>[count, sites]</c> to <c>[count, variables, rows, columns]</c>, which is zero where there is no sensor.</summary>
    public Tensor OfReadings(Tensor readings) => Scatter(readings * shares);

    /// <summary>The standard deviation that independent errors <c>[sites]</c> give each pixel of <see cref="OfReadings"/>, <c>[1, variables, rows, columns]</c>.</summary>
    public Tensor NoiseOf(Tensor sigmas) => Scatter((sigmas * shares).square().unsqueeze(0)).sqrt_();

    public void Dispose()
    {
        resampling.Dispose();
        store.Dispose();
    }

    private static double PositionOf(Axis axis, int pixels, double index) =>
        axis.Period is null ? index * (pixels - 1) / Math.Max(1, axis.Count - 1) : index * pixels / axis.Count;

    private static int Pixel(Axis axis, int pixels, double index)
    {
        var nearest = (int)Math.Round(PositionOf(axis, pixels, index));
        return axis.Period is null ? Math.Clamp(nearest, 0, pixels - 1) : nearest % pixels;
    }

    /// <summary>The orthonormal functions nearest to those of cubic interpolation, so each stays about its pixel, <c>[points, pixels]</c>. Pixels beyond a short axis get none.</summary>
    private static Tensor Functions(Axis axis, int pixels, Device device)
    {
        var used = Math.Min(pixels, axis.Count);
        var interpolation = new float[axis.Count, used];
        for (var point = 0; point < axis.Count; point++)
        {
            foreach (var (pixel, weight) in Lagrange.Stencil(PositionOf(axis, used, point), used, 4, axis.Period is not null))
                interpolation[point, pixel] = (float)weight;
        }

        var (left, _, right) = torch.linalg.svd(torch.tensor(interpolation, device: device), fullMatrices: false);
        return torch.nn.functional.pad(left.mm(right), [0, pixels - used]);
    }

    private Tensor Scatter(Tensor values) =>
        torch.zeros([values.shape[0], Shape[0] * Shape[1] * Shape[2]], device: values.device).index_add_(1, cells, values, 1).view([-1, .. Shape]);
}
