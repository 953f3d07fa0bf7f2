using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Basis;

/// <summary>
/// Fields as a few smooth functions of y times a few of x (a Tucker decomposition). The functions are
/// orthonormal, so distances between the small "cores" are distances between the scaled fields.
/// </summary>
internal sealed class GridCompression : IDisposable
{
    // More lines would need a buffer that the allocator maps afresh, page by page, for every use.
    private const int LinesAtOnce = 25;
    private const int WeightsAtOnce = 1 << 21;
    private const int SitesPerSharedLine = 4;

    private readonly TensorStore store = new();
    private readonly Tensor rows;
    private readonly Tensor columns;

    /// <param name="grid">Where the fields lie.</param>
    /// <param name="rows">Functions of y, <c>[y, rowRank]</c>.</param>
    /// <param name="columns">Functions of x, <c>[x, columnRank]</c>.</param>
    /// <param name="offsets">Subtracted from each variable, <c>[variables]</c>.</param>
    /// <param name="scales">Then divides each variable, so that none is neglected, <c>[variables]</c>.</param>
    public GridCompression(Grid grid, Tensor rows, Tensor columns, Tensor offsets, Tensor scales)
    {
        Grid = grid;
        (this.rows, this.columns) = (store.Keep(rows.contiguous()), store.Keep(columns.contiguous()));
        (Offsets, Scales) = (store.Keep(offsets.view(-1, 1, 1)), store.Keep(scales.view(-1, 1, 1)));
        HasOffsets = offsets.any().ToBoolean();
    }

    public Grid Grid { get; }

    /// <summary><c>[variables, 1, 1]</c></summary>
    public Tensor Offsets { get; }

    /// <summary><c>[variables, 1, 1]</c></summary>
    public Tensor Scales { get; }

    /// <summary>The functions of y, <c>[y, rowRank]</c>.</summary>
    public Tensor Rows => rows;

    /// <summary>The functions of x, <c>[x, columnRank]</c>.</summary>
    public Tensor Columns => columns;

    public int Variables => (int)Scales.shape[0];

    /// <summary>The length of a core.</summary>
    public int Size => (int)(Variables * rows.shape[1] * columns.shape[1]);

    private bool HasOffsets { get; }

    /// <summary>Keeps every value as it is.</summary>
    public static GridCompression Identity(Grid grid, int variables, Device device) => new(
        grid, torch.eye(grid.Y.Count, device: device), torch.eye(grid.X.Count, device: device), torch.zeros(variables, device: device), torch.ones(variables, device: device));

    public static GridCompression Read(ArrayArchive archive, Grid grid, Device device) =>
        new(grid, archive.Read("grid/rows", device), archive.Read("grid/columns", device), archive.Read("grid/offsets", device), archive.Read("grid/scales", device));

    public void Write(ArrayArchiveWriter archive)
    {
        archive.Add("grid/rows", rows);
        archive.Add("grid/columns", columns);
        archive.Add("grid/offsets", Offsets);
        archive.Add("grid/scales", Scales);
    }

    /// <summary>Maps <c>[count, variables, y, x]</c> to <c>[count, core]</c>.</summary>
    /// <param name="fields">In physical units.</param>
    /// <param name="isDifference">Whether they are differences of fields, which have no offset.</param>
    public Tensor Compress(Tensor fields, bool isDifference = false)
    {
        using var scope = torch.NewDisposeScope();
        var alongX = (HasOffsets && !isDifference ? fields - Offsets : fields).matmul(columns);
        return AlongY(rows.t(), alongX).div_(Scales).flatten(1).MoveToOuterDisposeScope();
    }

    /// <summary>Maps <c>[count, core]</c> to <c>[count, variables, y, x]</c>.</summary>
    /// <param name="cores">The compressed fields.</param>
    /// <param name="isDifference">Whether they are differences of fields, which have no offset.</param>
    public Tensor Expand(Tensor cores, bool isDifference = false)
    {
        using var scope = torch.NewDisposeScope();
        var fields = AlongY(rows, cores.reshape(cores.shape[0], Variables, -1, columns.shape[1]) * Scales).matmul(columns.t());
        return (HasOffsets && !isDifference ? fields.add_(Offsets) : fields).MoveToOuterDisposeScope();
    }

    /// <summary>The values of <c>[count, core]</c> at some sites, without the offsets, <c>[sites, count]</c>. Between grid points it is as <see cref="FieldSampler"/>.</summary>
    public Tensor Sample(Tensor cores, IReadOnlyList<Site> sites)
    {
        var shareLines = Grid.Mesh is null && sites.DistinctBy(site => site.X).Count() * SitesPerSharedLine <= sites.Count;
        return shareLines ? SampleLines(cores, sites) : SampleScattered(cores, sites);
    }

    /// <summary>Picks each site's entry of something that has one for each variable, <c>[sites]</c>.</summary>
    public static Tensor OfSites(Tensor byVariable, IReadOnlyList<Site> sites) => byVariable.flatten().index_select(0, VariablesOf(sites, byVariable.device));

    /// <summary>The index of each site's variable, <c>[sites]</c>.</summary>
    public static Tensor VariablesOf(IReadOnlyList<Site> sites, Device device) => torch.tensor(sites.Select(site => (long)site.Variable).ToArray(), device: device);

    public void Dispose() => store.Dispose();

    private Tensor SampleLines(Tensor cores, IReadOnlyList<Site> sites)
    {
        using var scope = torch.NewDisposeScope();
        var (count, values) = (cores.shape[0], torch.empty([sites.Count, cores.shape[0]], device: cores.device));
        var geometry = Grid.Lattice;

        // Sensors on a grid share a few lines of x. The costly sum over the functions of x is done once for each line, in one pass over the cores.
        foreach (var lines in sites.Index().GroupBy(site => site.Item.X).Chunk(LinesAtOnce))
        {
            using var linesScope = torch.NewDisposeScope();
            var alongX = Interpolate(columns, [.. lines.Select(line => geometry.AxisStencils(line.First().Item.Place).Columns)]);
            var onLines = alongX.mm(cores.reshape(-1, columns.shape[1]).t()).view(lines.Length, count, Variables, -1);
            foreach (var (index, line) in lines.Index())
            {
                foreach (var ofVariable in line.GroupBy(site => site.Item.Variable))
                {
                    var alongY = Interpolate(rows, [.. ofVariable.Select(site => geometry.AxisStencils(site.Item.Place).Rows)]).mul_(Scales[ofVariable.Key]);
                    var indices = torch.tensor(ofVariable.Select(site => (long)site.Index).ToArray(), device: cores.device);
                    values.index_copy_(0, indices, alongY.mm(onLines[index].select(1, ofVariable.Key).t()));
                }
            }
        }

        return values.MoveToOuterDisposeScope();
    }

    /// <summary>A site's value is a core's product with the outer product of its functions of y and of x.</summary>
    private Tensor SampleScattered(Tensor cores, IReadOnlyList<Site> sites)
    {
        using var scope = torch.NewDisposeScope();
        var values = torch.empty([sites.Count, cores.shape[0]], device: cores.device);
        var planes = cores.view(cores.shape[0], Variables, -1);
        var geometry = Grid.Lattice;
        var sitesAtOnce = (int)Math.Max(1, WeightsAtOnce / planes.shape[2]);
        var batches = sites.Index().GroupBy(site => site.Item.Variable).SelectMany(alike => alike.Chunk(sitesAtOnce));
        foreach (var batch in batches)
        {
            using var batchScope = torch.NewDisposeScope();
            var variable = batch[0].Item.Variable;
            var stencils = Array.ConvertAll(batch, site => geometry.AxisStencils(site.Item.Place));
            var alongY = Interpolate(rows, Array.ConvertAll(stencils, stencil => stencil.Rows)).mul_(Scales[variable]);
            var alongX = Interpolate(columns, Array.ConvertAll(stencils, stencil => stencil.Columns));
            var weights = (alongY.unsqueeze(2) * alongX.unsqueeze(1)).flatten(1);
            var indices = torch.tensor(Array.ConvertAll(batch, site => (long)site.Index), device: cores.device);
            values.index_copy_(0, indices, weights.mm(planes.select(1, variable).t()));
        }
        return values.MoveToOuterDisposeScope();
    }

    private static Tensor AlongY(Tensor matrix, Tensor planes) =>
        matrix.expand(planes.shape[0] * planes.shape[1], -1, -1).bmm(planes.flatten(0, 1)).view(planes.shape[0], planes.shape[1], matrix.shape[0], -1);

    private static Tensor Interpolate(Tensor functions, (int Node, double Weight)[][] stencils)
    {
        var points = functions.shape[0];
        var weights = new float[stencils.Length * points];
        for (var site = 0; site < stencils.Length; site++)
        {
            foreach (var (node, weight) in stencils[site])
                weights[site * points + node] = (float)weight;
        }

        return torch.tensor(weights, [stencils.Length, points], device: functions.device).mm(functions);
    }
}
