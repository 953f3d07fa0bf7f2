using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;

namespace Levda.Engine.Surrogates;

/// <summary>Simulator minus surrogate, on runs that the surrogate was not fitted to. Variances are means over the grid, in physical units.</summary>
/// <param name="Geometry">Where the fields lie.</param>
/// <param name="Parameters">The runs' parameters in the unit box, <c>[runs, parameters]</c>.</param>
/// <param name="Residuals">The part within the spatial basis, as its coefficients, <c>[times, runs, modes]</c>.</param>
/// <param name="InsideVariance">The variance of that part, <c>[times, runs, variables]</c>.</param>
/// <param name="OutsideVariance">The variance of the rest, <c>[times, runs, variables]</c>.</param>
/// <param name="Pattern">How the rest's variance is spread over the grid, with a mean of 1, <c>[variables, y, x]</c>.</param>
internal sealed record SurrogateError(
    IGeometry Geometry, Tensor Parameters, Tensor Residuals, Tensor InsideVariance, Tensor OutsideVariance, Tensor Pattern) : IDisposable
{
    // The smoother needs the residuals' directions only roughly: rounding each to this share of its RMS adds 1% to its variance.
    private const double ResidualStep = 0.35;
    private const double PatternStep = 0.05;

    private Tensor? residualLengths;

    /// <summary>The modes of <see cref="Residuals"/>, which belong to the surrogate. Null where there are none.</summary>
    public SpatialBasis? Basis { get; init; }

    /// <summary><c>[times, runs, 1]</c></summary>
    public Tensor ResidualLengths => residualLengths ??= Residuals.norm(2, keepdim: true).Keep();

    public int Times => (int)Residuals.shape[0];

    public int Runs => (int)Residuals.shape[1];

    public static SurrogateError Read(ArrayArchive archive, IGeometry geometry, Device device)
    {
        return new(geometry, Part("parameters"), Part("residuals"), Part("inside"), Part("outside"), Part("logPattern").exp_());

        Tensor Part(string name) => archive.Read("error/" + name, device).Keep();
    }

    public void Write(ArrayArchiveWriter archive)
    {
        using var scope = torch.NewDisposeScope();
        archive.Add("error/parameters", Parameters);
        archive.AddRounded("error/residuals", Residuals, Residuals.square().mean([2], keepdim: true).sqrt_().mul_(ResidualStep).clamp_min_(1e-20));
        archive.Add("error/inside", InsideVariance);
        archive.Add("error/outside", OutsideVariance);
        archive.AddRounded("error/logPattern", Pattern.clamp_min(1e-6).log_(), torch.tensor((float)PatternStep, device: Pattern.device));
    }

    /// <summary>The variance that neither the latent state nor residual columns carry, <c>[times, runs, variables]</c>.</summary>
    /// <param name="unexplained">The share of the residuals' variance that columns cannot take up.</param>
    public Tensor Unresolved(double unexplained) => OutsideVariance.add(InsideVariance, alpha: unexplained);

    /// <summary><see cref="Pattern"/> at the grid points nearest to some sites, <c>[sites]</c>.</summary>
    public Tensor PatternAt(IReadOnlyList<Site> sites)
    {
        long[] points = [.. sites.Select(site => (long)site.Variable * Geometry.Points + Geometry.NearestPoint(site.Place))];
        return Pattern.flatten().index_select(0, torch.tensor(points, device: Pattern.device));
    }

    /// <summary>Maps coefficients such as <see cref="Residuals"/> to values at some sites, <c>[modes, sites]</c>.</summary>
    public Tensor ModesAt(IReadOnlyList<Site> sites) =>
        Basis?.At(sites).t() ?? torch.zeros([0, sites.Count], device: Pattern.device);

    public void Dispose()
    {
        foreach (var part in (Tensor[])[Parameters, Residuals, InsideVariance, OutsideVariance, Pattern])
            part.Dispose();
        residualLengths?.Dispose();
    }
}
