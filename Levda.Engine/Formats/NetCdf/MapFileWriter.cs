using System.Buffers.Binary;
using Levda.Engine.Files;
using Levda.Engine.Grids;
using Levda.Engine.Systems;
using Entry = Levda.Engine.Formats.NetCdf.ClassicHeaderWriter.Entry;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Writes fields that have no time to a CF NetCDF file.</summary>
internal static class MapFileWriter
{
    /// <param name="path">The file.</param>
    /// <param name="grid">Where the fields lie.</param>
    /// <param name="maps">Each <c>[y, x]</c>, with NaN where it has no value.</param>
    /// <param name="attributes">Each value is a string or a double.</param>
    public static void Write(string path, Grid grid, IReadOnlyList<(Variable Variable, float[] Values)> maps, IReadOnlyList<(string Name, object Value)> attributes)
    {
        List<Entry> variables =
        [
            new(grid.Y.Name, NetCdfType.Float64, [0], FieldFileLayout.AxisAttributes(grid.Y, "Y", grid.Geographic ? "latitude" : null)),
            new(grid.X.Name, NetCdfType.Float64, [1], FieldFileLayout.AxisAttributes(grid.X, "X", grid.Geographic ? "longitude" : null)),
            .. maps.Select(map => new Entry(
                map.Variable.Name, NetCdfType.Float32, [0, 1], [("long_name", map.Variable.Title), ("units", map.Variable.Units), ("_FillValue", float.NaN)])),
        ];
        var header = new ClassicHeaderWriter([(grid.Y.Name, grid.Y.Count), (grid.X.Name, grid.X.Count)], [("Conventions", "CF-1.8"), .. attributes], variables);
        double[] coordinates = [.. grid.Y.Coordinates, .. grid.X.Coordinates];
        float[] values = [.. maps.SelectMany(map => map.Values)];
        var bytes = new byte[sizeof(double) * coordinates.Length + sizeof(float) * values.Length];
        foreach (var (index, coordinate) in coordinates.Index())
            BinaryPrimitives.WriteDoubleBigEndian(bytes.AsSpan(sizeof(double) * index), coordinate);
        foreach (var (index, value) in values.Index())
            BinaryPrimitives.WriteSingleBigEndian(bytes.AsSpan(sizeof(double) * coordinates.Length + sizeof(float) * index), value);
        AtomicFile.Write(path, stream =>
        {
            stream.Write(header.ToBytes());
            stream.Write(bytes);
        });
    }
}
