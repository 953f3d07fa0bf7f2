using System.Text.Json.Serialization;
using Levda.Engine.Geometry;

namespace Levda.Engine.Grids;

/// <summary>A grid of rows and columns. Fields on it are laid out as <c>[variables, y, x]</c>.</summary>
/// <param name="X">The fast axis; longitude in degrees on a geographic grid.</param>
/// <param name="Y">The slow axis; latitude in degrees on a geographic grid, and a single point for a system on a line.</param>
/// <param name="Geographic">Whether the axes are longitude and latitude.</param>
public sealed record Grid(Axis X, Axis Y, bool Geographic = false)
{
    internal int Points => X.Count * Y.Count;

    /// <summary>Where the points lie, if not at the axes' coordinates. Points in no order make a single row.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal Mesh? Mesh { get; init; }

    internal bool IsUnstructured => Mesh is not null && Y.Count == 1;

    internal bool IsLine => Mesh is null && Y.Count == 1;

    /// <summary>The names and units of a place's two coordinates.</summary>
    internal (Axis X, Axis Y) PlaceAxes => Mesh is null ? (X, Y)
        : Geographic ? (new("lon", "degrees_east", []), new("lat", "degrees_north", []))
        : (new("x", Mesh.Units, []), new("y", Mesh.Units, []));

    /// <summary>Its size and kind, in words.</summary>
    internal string Outline => FormattableString.Invariant($"{(IsUnstructured || IsLine ? $"{X.Count:N0} points" : $"{X.Count} × {Y.Count}")}, ") + this switch
    {
        { IsLine: true } => "a line",
        { Mesh: null } => Geographic ? "latitude-longitude" : "Cartesian",
        { IsUnstructured: false } => "curvilinear",
        _ => Mesh.HasTriangles ? "a mesh of triangles" : "a point cloud",
    };

    internal IGeometry Geometry => Mesh?.GeometryOn(X, Y, Geographic) ?? (Geographic ? new SphereGeometry(X, Y) : new PlaneGeometry(X, Y));

    /// <exception cref="InputException">The points are in no order.</exception>
    internal RectilinearGeometry Lattice => Geometry as RectilinearGeometry
        ?? throw new InputException("This needs a grid of rows and columns, and the model is on a mesh. The methods levda, oi and kriging take one.");

    /// <summary>The area of each point's cell over that of the mean cell, <c>[y, x]</c>. On a plain Cartesian grid all count alike.</summary>
    internal Tensor Areas(Device device)
    {
        double[] areas = [.. Enumerable.Range(0, Points).Select(Geometry.AreaOf)];
        var mean = areas.Average();
        return torch.tensor(Array.ConvertAll(areas, area => (float)(area / mean)), [Y.Count, X.Count], device: device);
    }

    /// <summary>The place in grid indices. Longitudes may be in any range.</summary>
    internal (double Column, double Row) IndexOf(double x, double y) => Lattice.IndexOf(new Place(x, y));
}
