using Levda.Engine.Formats.Archives;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Parametric;

/// <summary>The paper's decoder network: a residual MLP of the latent state and of Fourier features of the place.</summary>
internal sealed class CoordinateNetwork : IDisposable
{
    private const string Prefix = "network/";

    // Each matrix has its bias as a last row. The first two take s with its clock, and the place.
    private readonly IReadOnlyList<Tensor> matrices;
    private readonly double clockSpan;

    private CoordinateNetwork(IEnumerable<Tensor> matrices, double clockSpan) =>
        (this.matrices, this.clockSpan) = ([.. matrices.Select(matrix => matrix.Keep())], clockSpan);

    public IReadOnlyList<Tensor> Matrices => matrices;

    public int Width => (int)matrices[0].shape[1];

    /// <param name="state">The size of s, without the clock.</param>
    /// <param name="variables">The number of outputs.</param>
    /// <param name="size">Hidden layers, their width, and the harmonics of each coordinate.</param>
    /// <param name="clockSpan">The last output step.</param>
    /// <param name="random">Draws the weights.</param>
    /// <param name="device">Where they live.</param>
    public static CoordinateNetwork Create(int state, int variables, (int Layers, int Width, int Harmonics) size, double clockSpan, RandomSource random, Device device)
    {
        return new(
            [
                Matrix(state + 1, size.Width, 1),
                Matrix(2 + 4 * size.Harmonics, size.Width, 1),
                .. Enumerable.Range(1, size.Layers - 1).Select(_ => Matrix(size.Width, size.Width, 1)),
                Matrix(size.Width, variables, 0.1),
            ],
            Math.Max(1, clockSpan));

        Tensor Matrix(int inputs, int outputs, double gain) => random.Normal(device, inputs + 1, outputs).mul_(gain / Math.Sqrt(inputs));
    }

    public static CoordinateNetwork Read(ArrayArchive archive, Device device) => new(
        Enumerable.Range(0, archive.NamesUnder(Prefix + "layer").Count()).Select(layer => archive.Read($"{Prefix}layer{layer}", device)),
        archive.Read(Prefix + "clockSpan", torch.CPU).ToSingle());

    public void Write(ArrayArchiveWriter archive)
    {
        foreach (var (layer, matrix) in matrices.Index())
            archive.Add($"{Prefix}layer{layer}", matrix);
        archive.Add(Prefix + "clockSpan", torch.tensor((float)clockSpan, device: torch.CPU));
    }

    /// <summary>The network's inputs for places given in grid indices, <c>[places, inputs]</c>.</summary>
    public Tensor Describe(Grid grid, IReadOnlyList<(double Column, double Row)> places)
    {
        using var scope = torch.NewDisposeScope();
        var device = matrices[0].device;
        var harmonics = torch.arange(1, (matrices[1].shape[0] - 3) / 4 + 1, device: device);
        return torch.cat([.. Along(grid.X, places.Select(place => place.Column)), .. Along(grid.Y, places.Select(place => place.Row))], 1).MoveToOuterDisposeScope();

        Tensor[] Along(Axis axis, IEnumerable<double> indices)
        {
            var fraction = torch.tensor(indices.Select(index => (float)(index / axis.Count)).ToArray(), device: device).unsqueeze(1);

            // A periodic axis has no ends, so its plain coordinate would tear the field.
            var (plain, turn) = axis.Period is null ? (2 * fraction - 1, Math.PI) : ((2 * Math.PI * fraction).sin(), 2 * Math.PI);
            var phases = fraction * harmonics * turn;
            return [plain, phases.sin(), phases.cos()];
        }
    }

    /// <param name="states"><c>[members, latent]</c></param>
    /// <param name="clocks"><c>[members, 1]</c></param>
    /// <param name="places">From <see cref="Describe"/>.</param>
    /// <returns>Scaled values, <c>[members, places, variables]</c>.</returns>
    public Tensor Evaluate(Tensor states, Tensor clocks, Tensor places)
    {
        var state = torch.cat([states.narrow(1, 0, matrices[0].shape[0] - 2), clocks * (2 / clockSpan) - 1], 1);
        var hidden = (Affine(state, matrices[0]).unsqueeze(1) + Affine(places, matrices[1])).sin();
        for (var layer = 2; layer < matrices.Count - 1; layer++)
            hidden = hidden + Affine(hidden, matrices[layer]).sin();
        return Affine(hidden, matrices[^1]);
    }

    public void Dispose()
    {
        foreach (var matrix in matrices)
            matrix.Dispose();
    }

    private static Tensor Affine(Tensor inputs, Tensor matrix) => torch.nn.functional.linear(inputs, matrix.narrow(0, 0, matrix.shape[0] - 1).t(), matrix[-1]);
}
