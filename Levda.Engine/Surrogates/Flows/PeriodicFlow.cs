using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>A flow on a periodic plane or a ring, as a Fourier series.</summary>
internal sealed class PeriodicFlow : IFlowModel
{
    private readonly FourierGrid grid;
    private readonly FlowParts parts;
    private readonly FlowEquations equations;
    private readonly LaneIntegrator lanes;

    public PeriodicFlow(FourierGrid grid, FlowParts parts)
    {
        (this.grid, this.parts) = (grid, parts);
        equations = new FlowEquations(grid.ForProducts, parts.Factors, parts.Weights);
        lanes = new LaneIntegrator(equations);
    }

    public Grid Coarse => grid.Coarse;

    public int Variables => equations.Variables;

    public Tensor Outside => parts.Outside;

    public IEnumerable<Tensor> Arrays => parts.All;

    public Tensor ToSpectra(Tensor fields) => grid.ToSpectra(fields);

    public Tensor ToFields(Tensor spectra) => grid.ToFields(spectra);

    public Tensor Project(Tensor spectra) => parts.Climate.Project(spectra);

    public Tensor Integrate(Tensor spectra, Tensor parameters, double span, int substeps) => RungeKutta.NeedsTensors(spectra)
        ? equations.Advance(spectra, parameters, span, substeps)
        : lanes.Advance(spectra, parameters, span, substeps);

    public Tensor DrawClimate(Tensor noise) => Colour(parts.Climate.Root, noise) + parts.Climate.Mean;

    public Tensor DrawError(Tensor noise) => Colour(parts.ErrorRoot, noise);

    public Tensor Refine(Tensor fields) => grid.Refine(fields * parts.Scales + parts.Levels);

    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, TensorStore store)
    {
        using var scope = torch.NewDisposeScope();
        var groups = sites.Index().GroupBy(site => site.Item.Variable).ToList();
        var samplers = groups.ConvertAll(group => Sampler(group.Key, [.. group.Select(site => site.Item)], store));
        long[] order = [.. groups.SelectMany(group => group.Select(site => (long)site.Index))];
        var places = store.Keep(torch.tensor(order, device: grid.Device).argsort());
        return fields => torch.cat(samplers.ConvertAll(sample => sample(fields)), 1).index_select(1, places);
    }

    public void Write(ArrayArchiveWriter archive) => parts.Write(archive);

    public void Dispose() => grid.Dispose();

    /// <summary>The Fourier coefficients of white noise have a variance of one over the number of points.</summary>
    private Tensor Colour(Tensor root, Tensor noise) => ModeMatrices.Apply(root * Math.Sqrt(Coarse.Points), ToSpectra(noise));

    private Func<Tensor, Tensor> Sampler(int variable, List<Site> sites, TensorStore store)
    {
        var alongX = store.Keep(grid.ColumnWeights(sites.Select(site => site.X)).t().contiguous());
        var alongY = store.Keep(grid.RowWeights(sites.Select(site => site.Y)).t() * parts.Scales[variable]);
        return fields => (fields.select(1, variable).contiguous().matmul(alongX) * alongY).sum(1) + parts.Levels[variable];
    }
}
