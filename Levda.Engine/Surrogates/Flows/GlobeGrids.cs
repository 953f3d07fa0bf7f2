using Levda.Engine.Grids;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>The lattices of a flow on the globe, each made when it is first used.</summary>
/// <param name="fine">The system's own grid.</param>
/// <param name="degree">The highest that the flow keeps.</param>
/// <param name="device">Where to compute.</param>
internal sealed class GlobeGrids(Grid fine, int degree, Device device) : IDisposable
{
    // Bicubic interpolation from this many rows is exact but for a few hundredths of the shortest waves.
    private const double SampledRowsPerDegree = 2.25;

    private readonly Dictionary<string, SphereLattice> made = [];

    /// <summary>The smallest that holds a state.</summary>
    public SphereLattice Coarse => Get(nameof(Coarse), () => SphereLattice.Gaussian(FourierTransform.FastLength(2 * degree + 1), degree + 2));

    /// <summary>Where a product of two fields does not alias.</summary>
    public SphereLattice ForProducts =>
        Get(nameof(ForProducts), () => SphereLattice.Gaussian(FourierTransform.FastLength(3 * degree + 1), (3 * degree + 4) / 4 * 2));

    /// <summary>From which any place is interpolated.</summary>
    public SphereLattice ForSites =>
        Get(nameof(ForSites), () => SphereLattice.Regular(FourierTransform.FastLength((int)Math.Ceiling(SampledRowsPerDegree * degree))));

    public SphereLattice Fine => Get(nameof(Fine), () => fine);

    public void Dispose()
    {
        foreach (var lattice in made.Values)
            lattice.Dispose();
    }

    private SphereLattice Get(string name, Func<Grid> grid) =>
        made.TryGetValue(name, out var known) ? known : made[name] = new SphereLattice(grid(), degree, device);
}
