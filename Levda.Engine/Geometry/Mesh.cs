using System.Runtime.InteropServices;
using System.Text.Json.Serialization;
using Levda.Engine.Grids;

namespace Levda.Engine.Geometry;

/// <summary>The places of points that do not lie along two axes: those of a curvilinear grid, a mesh or a bare cloud.</summary>
/// <param name="units">Of both coordinates, where they are not degrees.</param>
/// <param name="places">Each point's x and y, as little-endian doubles.</param>
/// <param name="corners">Each triangle's three points, as little-endian integers. Only a mesh has any.</param>
internal sealed class Mesh(string units, byte[] places, byte[] corners)
{
    private IGeometry? geometry;

    public string Units => units;

    public byte[] Places => places;

    public byte[] Corners => corners;

    [JsonIgnore]
    public int Count => Points.Length;

    [JsonIgnore]
    public bool HasTriangles => corners.Length > 0;

    internal ReadOnlySpan<Place> Points => MemoryMarshal.Cast<byte, Place>(places);

    internal ReadOnlySpan<int> Triangles => MemoryMarshal.Cast<byte, int>(corners);

    public static Mesh Of(string units, ReadOnlySpan<Place> points, ReadOnlySpan<int> triangles) =>
        new(units, MemoryMarshal.AsBytes(points).ToArray(), MemoryMarshal.AsBytes(triangles).ToArray());

    /// <summary>It is made once, since it has a tree of all points.</summary>
    public IGeometry GeometryOn(Axis columns, Axis rows, bool geographic) => LazyInitializer.EnsureInitialized(
        ref geometry, () => rows.Count > 1 ? new CurvilinearGeometry(columns, rows, new PointSet(this, geographic)) : new UnstructuredGeometry(this, new PointSet(this, geographic)));

    /// <summary>Whether the points are the same, but for the rounding of 32-bit floats and whole turns of longitude.</summary>
    public bool IsLike(Mesh other, bool geographic) => Count == other.Count && Enumerable.Range(0, Count).All(point =>
    {
        var (own, theirs) = (Points[point], other.Points[point]);
        var across = geographic ? Math.IEEERemainder(own.X - theirs.X, 360) : own.X - theirs.X;
        return own == theirs || double.Hypot(across, own.Y - theirs.Y) <= 1e-6 * (geographic ? 360 : double.Hypot(own.X, own.Y));
    });
}
