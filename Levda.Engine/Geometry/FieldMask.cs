using Levda.Engine.Grids;

namespace Levda.Engine.Geometry;

/// <summary>The values of <c>[variables, y, x]</c> that do not exist, such as a sea temperature on land.</summary>
/// <param name="Edges">The ascending indices at which masked stretches begin and end in turn.</param>
internal sealed record FieldMask(int[] Edges)
{
    /// <summary>Null if nothing is masked.</summary>
    public static FieldMask? Of(bool[] masked) =>
        Enumerable.Range(0, masked.Length).Where(index => masked[index] != (index > 0 && masked[index - 1])).ToArray() is { Length: > 0 } edges ? new(edges) : null;

    /// <summary>Whether the grid point nearest to a site is masked.</summary>
    public bool Hides(IGeometry geometry, Site site) =>
        Hides(site.Variable * geometry.Points + geometry.NearestPoint(site.Place));

    /// <inheritdoc cref="IGeometry.StencilAmong"/>
    public (int Point, double Weight)[] Stencil(IGeometry geometry, Site site) => geometry.StencilAmong(site.Place, point => !Hides(site.Variable * geometry.Points + point));

    public bool Hides(int index) => (Array.BinarySearch(Edges, index) is var place && place >= 0 ? place + 1 : ~place) % 2 == 1;

    /// <returns><c>[variables, y, x]</c>, true where masked.</returns>
    public Tensor ToTensor(Grid grid, int variables, Device device) =>
        torch.tensor(Enumerable.Range(0, variables * grid.Points).Select(Hides).ToArray(), [variables, grid.Y.Count, grid.X.Count], device: device);
}
