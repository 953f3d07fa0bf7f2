using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>A wind and some scalars on the globe, as spherical harmonics.</summary>
internal sealed class GlobeFlow : IFlowModel
{
    private const int MembersAtOnce = 16;

    private readonly GlobeGrids grids;
    private readonly GlobeParts parts;
    private readonly GlobeEquations equations;
    private readonly GlobeIntegrator integrator;

    // 1 for the modes that vary in the climate, and 0 for the others, such as the mean height.
    private readonly Tensor varies;

    public GlobeFlow(GlobeGrids grids, GlobeParts parts)
    {
        (this.grids, this.parts) = (grids, parts);
        equations = new GlobeEquations(grids.ForProducts, parts.Offsets, parts.Weights, parts.Sources);
        integrator = new GlobeIntegrator(equations);
        varies = ByVariable((parts.ClimateRoot.abs().sum(2, keepdim: true) > 0).to(ScalarType.Float32));
    }

    public Grid Coarse => grids.Coarse.Grid;

    public int Variables => equations.Variables;

    public Tensor Outside => parts.Outside;

    public IEnumerable<Tensor> Arrays => parts.All.Append(varies);

    public Tensor ToSpectra(Tensor fields) => InPieces(fields, grids.Coarse.ToSpectra);

    public Tensor ToFields(Tensor spectra) => InPieces(spectra, grids.Coarse.ToFields);

    public Tensor Project(Tensor spectra) => (spectra - parts.Mean) * varies + parts.Mean;

    public Tensor Integrate(Tensor spectra, Tensor parameters, double span, int substeps) => RungeKutta.NeedsTensors(spectra)
        ? equations.Advance(spectra, parameters, span, substeps)
        : integrator.Advance(spectra, parameters, span, substeps);

    public Tensor DrawClimate(Tensor noise) => Colour(parts.ClimateRoot, noise).add_(parts.Mean);

    public Tensor DrawError(Tensor noise) => Colour(parts.ErrorRoot, noise);

    public Tensor Refine(Tensor fields) => grids.Fine.ToFields(ToSpectra(fields * parts.Scales));

    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, TensorStore store)
    {
        var sampler = store.Own(new FieldSampler(grids.ForSites.Grid.Geometry, sites, grids.ForSites.Device));
        return fields => InPieces(fields, piece => sampler.Sample(grids.ForSites.ToFields(grids.Coarse.ToSpectra(piece * parts.Scales))));
    }

    public void Write(ArrayArchiveWriter archive) => parts.Write(archive);

    public void Dispose() => grids.Dispose();

    /// <summary>A few members' temporaries fit the processor's cache, and thousands' would fill the memory.</summary>
    private static Tensor InPieces(Tensor members, Func<Tensor, Tensor> map)
    {
        using var scope = torch.NewDisposeScope();
        return torch.cat(Array.ConvertAll(members.split(MembersAtOnce), MapPiece)).MoveToOuterDisposeScope();

        Tensor MapPiece(Tensor piece)
        {
            using var temporaries = torch.NewDisposeScope();
            return map(piece).MoveToOuterDisposeScope();
        }
    }

    /// <summary>Maps <c>[orders, variables × degrees, count]</c> to <c>[count, variables, modes]</c>.</summary>
    private Tensor ByVariable(Tensor byOrder) => byOrder.unflatten(1, Variables, -1).permute(3, 1, 0, 2).flatten(2);

    /// <summary>The coarse grid has enough values for a complex one in each mode. Order 0 keeps only the real part, which so needs all of the variance.</summary>
    private Tensor Colour(Tensor root, Tensor noise)
    {
        using var scope = torch.NewDisposeScope();
        var (orders, size) = (root.shape[0], root.shape[1]);
        var pairs = noise.flatten(1).narrow(1, 0, 2 * orders * size).reshape(-1, orders, size, 2) * Math.Sqrt(0.5);
        pairs.select(1, 0).select(2, 0).mul_(Math.Sqrt(2));
        pairs.select(1, 0).select(2, 1).zero_();
        return ByVariable(root.bmm(torch.view_as_complex(pairs).permute(1, 2, 0))).MoveToOuterDisposeScope();
    }
}
