using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>
/// What was learned of a flow on some domain. Its fields are standardised, on a coarse grid, <c>[count, variables, rows, columns]</c>.
/// Its spectra are complex, <c>[count, variables, modes]</c>. Results belong to the caller's dispose scope. Disposing it frees its grids.
/// </summary>
internal interface IFlowModel : IDisposable
{
    Grid Coarse { get; }

    int Variables { get; }

    /// <summary>The variance that the coarse grid lacks, in physical units, <c>[variables and derived ones]</c>.</summary>
    Tensor Outside { get; }

    /// <summary>All that was learned, for whoever keeps it.</summary>
    IEnumerable<Tensor> Arrays { get; }

    Tensor ToSpectra(Tensor fields);

    Tensor ToFields(Tensor spectra);

    /// <summary>The nearest spectra that the flow can have.</summary>
    Tensor Project(Tensor spectra);

    /// <summary>Runge–Kutta steps over a share of an output step, with parameters in the unit box. It is differentiable.</summary>
    Tensor Integrate(Tensor spectra, Tensor parameters, double span, int substeps);

    /// <summary>Maps standard normal fields to spectra drawn from the climate.</summary>
    Tensor DrawClimate(Tensor noise);

    /// <summary>Maps standard normal fields to spectra of one step's error.</summary>
    Tensor DrawError(Tensor noise);

    /// <summary>Maps fields to the system's own grid and units.</summary>
    Tensor Refine(Tensor fields);

    /// <summary>Prepares a differentiable map from fields to physical values, <c>[count, sites]</c>. The store takes what it needs.</summary>
    Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, TensorStore store);

    void Write(ArrayArchiveWriter archive);
}
