using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Systems;
using Attributes = System.Collections.Generic.List<(string Name, object Value)>;
using Entry = Levda.Engine.Formats.NetCdf.ClassicHeaderWriter.Entry;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>The dimensions and coordinates of a file of a system's fields, as CF and UGRID have them. Time is the first dimension.</summary>
internal sealed class FileCoordinates
{
    private const string MeshName = "mesh";

    private readonly List<byte[]> blocks = [];
    private readonly Dictionary<string, int> levelsOfFields = [];
    private readonly int[] horizontal;

    public FileCoordinates(SystemDescription system)
    {
        var grid = system.Grid;
        var isPlain = grid is { Geographic: true, Mesh: null };
        horizontal = grid.IsUnstructured ? [AddDimension("node", grid.Points)] : [AddAxis(grid.Y, "Y", isPlain ? "latitude" : null), AddAxis(grid.X, "X", isPlain ? "longitude" : null)];
        if (grid.Mesh is { } mesh)
            AddPlaces(grid, mesh);
        AddLevels(system.Variables);
    }

    public List<(string Name, int Length)> Dimensions { get; } = [("time", 0)];

    public List<Entry> Variables { get; } = [];

    /// <summary>What ties a field to its places.</summary>
    public Attributes OfFields { get; } = [];

    /// <summary>The values of the variables, one after another.</summary>
    public byte[] Bytes => [.. blocks.SelectMany(block => block)];

    /// <param name="stackedField">The name of a field with several levels, if all are meant.</param>
    public int[] DimensionsOf(string? stackedField) => stackedField is null ? [0, .. horizontal] : [0, levelsOfFields[stackedField], .. horizontal];

    private int AddDimension(string name, int length)
    {
        Dimensions.Add((name, length));
        return Dimensions.Count - 1;
    }

    private int AddAxis(Axis axis, string letter, string? standardName)
    {
        var dimension = AddDimension(axis.Name, axis.Count);
        Add(new(axis.Name, NetCdfType.Float64, [dimension], FieldFileLayout.AxisAttributes(axis, letter, standardName)), axis.Coordinates);
        return dimension;
    }

    private void AddPlaces(Grid grid, Mesh mesh)
    {
        var (x, y) = grid.Geographic || grid.IsUnstructured ? (grid.PlaceAxes.X.Name, grid.PlaceAxes.Y.Name) : ("xc", "yc");
        Place[] places = [.. mesh.Points];
        Add(new(x, NetCdfType.Float64, horizontal, Describe(grid.PlaceAxes.X, "longitude")), places.Select(place => place.X));
        Add(new(y, NetCdfType.Float64, horizontal, Describe(grid.PlaceAxes.Y, "latitude")), places.Select(place => place.Y));
        OfFields.Add(("coordinates", $"{x} {y}"));
        if (!mesh.HasTriangles)
            return;
        Add(new(MeshName, NetCdfType.Int32, [], [("cf_role", "mesh_topology"), ("topology_dimension", 2), ("node_coordinates", $"{x} {y}"), ("face_node_connectivity", "face_nodes")]), [0]);
        int[] byFace = [AddDimension("face", mesh.Triangles.Length / 3), AddDimension("corner", 3)];
        Add(new("face_nodes", NetCdfType.Int32, byFace, [("cf_role", "face_node_connectivity"), ("start_index", 0)]), mesh.Triangles.ToArray());
        OfFields.AddRange(("mesh", MeshName), ("location", "node"));

        Attributes Describe(Axis axis, string angle) => [("standard_name", grid.Geographic ? angle : $"projection_{axis.Name}_coordinate"), ("units", axis.Units)];
    }

    private void AddLevels(IEnumerable<Variable> variables)
    {
        var fields = variables.Where(variable => variable.IsStacked).Select(variable => variable.Layer!).GroupBy(layer => layer.Field);
        foreach (var alike in fields.GroupBy(layers => string.Join(' ', layers.Select(layer => (layer.Axis, layer.Value)))))
        {
            var (layers, first) = (alike.First(), alike.First().First());
            var name = Dimensions.Exists(dimension => dimension.Name == first.Axis) ? $"{first.Axis}_{first.Field}" : first.Axis;
            var dimension = AddDimension(name, layers.Count());
            Attributes direction = first.Positive is null ? [] : [("positive", first.Positive)];
            Add(new(name, NetCdfType.Float64, [dimension], [("units", first.Units), ("axis", "Z"), .. direction]), layers.Select(layer => layer.Value));
            foreach (var field in alike)
                levelsOfFields[field.Key] = dimension;
        }
    }

    private void Add(Entry entry, IEnumerable<double> values)
    {
        long[] bits = [.. values.Select(BitConverter.DoubleToInt64Bits)];
        BinaryPrimitives.ReverseEndianness(bits, bits);
        Variables.Add(entry);
        blocks.Add(MemoryMarshal.AsBytes<long>(bits).ToArray());
    }

    private void Add(Entry entry, int[] values)
    {
        BinaryPrimitives.ReverseEndianness(values, values);
        Variables.Add(entry);
        blocks.Add(MemoryMarshal.AsBytes<int>(values).ToArray());
    }
}
