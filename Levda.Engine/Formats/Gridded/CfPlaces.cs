using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;

namespace Levda.Engine.Formats.Gridded;

/// <summary>Two arrays that give each point its place, as on a curvilinear grid or a mesh.</summary>
/// <param name="file">Has them.</param>
/// <param name="x">Longitudes, or the first coordinate.</param>
/// <param name="y">Latitudes, or the second.</param>
/// <param name="dimensions">One or two. The arrays may repeat along an earlier one, as WRF's do along time.</param>
internal sealed class CfPlaces(NetCdfFile file, NetCdfVariable x, NetCdfVariable y, NetCdfDimension[] dimensions)
{
    // In cells: how nearly the rows and columns must follow the axes, and how wide the seam of a global grid may be.
    private const double Straight = 1e-3;
    private const double Seam = 1.5;

    private readonly Lazy<Place[]> points = new(() => Read(file, x, y, dimensions));
    private readonly Dictionary<(CfCoordinate, CfCoordinate?), Grid> grids = [];

    public IReadOnlyList<NetCdfDimension> Dimensions => dimensions;

    public IReadOnlyList<NetCdfVariable> Variables => [x, y];

    public bool IsGeographic { get; } = new CfCoordinate(dimensions[0], x).IsLongitude;

    /// <summary>FVCOM writes zeros for the pair that a run did not use.</summary>
    public bool AreAllAlike => points.Value.All(point => point == points.Value[0]);

    public static List<CfPlaces> In(NetCdfFile file)
    {
        var candidates = file.Variables.Where(variable => variable is { IsNumeric: true, Dimensions.Count: >= 1 and <= 3 }).ToLookup(RoleOf);
        List<CfPlaces> found =
        [
            .. from x in candidates[CfRole.X]
               from y in candidates[CfRole.Y]
               where x.Dimensions.SequenceEqual(y.Dimensions) && Described(x).IsLongitude == Described(y).IsLatitude
               let along = x.Dimensions.Where(dimension => CfCoordinate.Of(file, dimension, x.Group).Role is not (CfRole.Time or CfRole.Run)).ToArray()
               where along.Length is 1 or 2 && along.All(dimension => dimension.Length > 1) && along.SequenceEqual(x.Dimensions.TakeLast(along.Length))
               select new CfPlaces(file, x, y, along),
        ];
        return [.. found, .. MeshTopology.PlacesIn(file, found), .. RotatedPole.PlacesIn(file)];

        static CfCoordinate Described(NetCdfVariable variable) => new(variable.Dimensions[0], variable);

        static CfRole RoleOf(NetCdfVariable variable) => Described(variable) switch
        {
            { IsLongitude: true } => CfRole.X,
            { IsLatitude: true } => CfRole.Y,
            _ => CfCoordinate.RoleOf(variable),
        };
    }

    /// <summary>The two axes, x first, if the places are only those of a regular grid written out.</summary>
    public (CfCoordinate X, CfCoordinate Y)? AsAxes()
    {
        if (dimensions is not [var slow, var fast])
            return null;
        return Axes(fast, slow, (column, row) => points.Value[row * fast.Length + column]) ?? Axes(slow, fast, (column, row) => points.Value[column * fast.Length + row]);

        (CfCoordinate, CfCoordinate)? Axes(NetCdfDimension columns, NetCdfDimension rows, Func<int, int, Place> at)
        {
            double[] across = [.. Enumerable.Range(0, columns.Length).Select(column => at(column, 0).X)], up = [.. Enumerable.Range(0, rows.Length).Select(row => at(0, row).Y)];
            var tolerance = (X: Straight * Math.Abs(across[1] - across[0]), Y: Straight * Math.Abs(up[1] - up[0]));
            var isRegular = Enumerable.Range(0, rows.Length).All(row => Enumerable.Range(0, columns.Length).All(column =>
                Math.Abs(at(column, row).X - across[column]) < tolerance.X && Math.Abs(at(column, row).Y - up[row]) < tolerance.Y));
            return isRegular ? (Along(columns, across, IsGeographic ? "degrees_east" : x.Units), Along(rows, up, IsGeographic ? "degrees_north" : y.Units)) : null;
        }

        CfCoordinate Along(NetCdfDimension dimension, double[] values, string? units) => new(dimension, MemoryVariable.Along(dimension, file.Name, values, ("units", units)));
    }

    /// <param name="columns">The fast dimension, with its own coordinate if it has one.</param>
    /// <param name="rows">Null for points in no order.</param>
    /// <exception cref="InputException">The places make no grid.</exception>
    public Grid GridOn(CfCoordinate columns, CfCoordinate? rows)
    {
        if (grids.TryGetValue((columns, rows), out var known))
            return known;
        if (points.Value.Count(point => !double.IsFinite(point.X + point.Y)) is > 0 and var missing)
            throw new InputException($"{file.Name} lacks the places of {missing:N0} points in {UserFile.Quote(x.Name)} and {UserFile.Quote(y.Name)}. Take those from the model's grid file.");
        if (IsGeographic && points.Value.Any(point => Math.Abs(point.Y) > 90.001))
            throw new InputException($"{file.Name} has latitudes beyond the poles.");
        if (rows is not null && !HasArea(columns.Length))
            throw new InputException($"The curvilinear grid of {file.Name} has no area: {UserFile.Quote(x.Name)} and {UserFile.Quote(y.Name)} lie along one line.");
        var mesh = Mesh.Of(x.Units ?? "1", points.Value, rows is null ? MeshTopology.TrianglesOf(file, dimensions[0]) : []);
        var across = rows is not null && GoesRound(columns.Length) ? AxisOf(columns, "x") with { Period = columns.Length } : AxisOf(rows is null ? new(dimensions[0], null) : columns, "x");
        return grids[(columns, rows)] = new Grid(across, rows is null ? Axis.Uniform("y", "1", 0, 1, 1) : AxisOf(rows, "y"), IsGeographic) { Mesh = mesh };
    }

    private static Place[] Read(NetCdfFile file, NetCdfVariable x, NetCdfVariable y, NetCdfDimension[] dimensions)
    {
        if (dimensions.Aggregate(1.0, (product, dimension) => product * dimension.Length) is > CfGriddedFile.MaximumPoints and var size)
            throw new InputException($"{file.Name} has a grid of {size:N0} points, and the limit is {CfGriddedFile.MaximumPoints:N0}.");
        int[] count = [.. x.Dimensions.Select(dimension => dimensions.Contains(dimension) ? dimension.Length : 1)];
        var scale = x.Units is "radian" or "radians" or "rad" ? 180 / Math.PI : 1;
        return [.. x.Read(new int[count.Length], count).Zip(y.Read(new int[count.Length], count), (across, up) => new Place(scale * across, scale * up))];
    }

    private static Axis AxisOf(CfCoordinate coordinate, string name) =>
        new(coordinate.Variable is null || coordinate.Name is "lon" or "lat" or "xc" or "yc" ? name : coordinate.Name, coordinate.Units ?? "1", coordinate.Values);

    private bool HasArea(int columns) => Enumerable.Range(0, points.Value.Length - columns).Any(point =>
    {
        Place own = points.Value[point], right = points.Value[point + 1], above = points.Value[point + columns];
        return (right.X - own.X) * (above.Y - own.Y) != (right.Y - own.Y) * (above.X - own.X);
    });

    /// <summary>Whether the last column of a global grid lies beside its first.</summary>
    private bool GoesRound(int columns)
    {
        var row = points.Value.AsSpan(points.Value.Length / columns / 2 * columns, columns);
        return IsGeographic && columns > 3 && Math.IEEERemainder(row[0].X - row[^1].X, 360) / Math.IEEERemainder(row[1].X - row[0].X, 360) is > 1 / Seam and < Seam
            && Math.Abs(row[0].Y - row[^1].Y) <= Math.Abs(Math.IEEERemainder(row[1].X - row[0].X, 360));
    }
}
