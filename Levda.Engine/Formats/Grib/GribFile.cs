using Levda.Engine.Fields;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Grib;

/// <summary>Reads a GRIB file of either edition as arrays by member, time and level, with the places of their points.</summary>
internal sealed class GribFile
{
    private const int MostPoints = 1 << 23;

    private readonly FileStream stream;
    private readonly string name;
    private readonly List<NetCdfVariable> variables = [];
    private readonly Dictionary<string, NetCdfDimension[]> grids = [];
    private readonly List<(string Kind, double[] Values, NetCdfDimension Dimension)> axes = [];

    private GribFile(FileStream stream, string name) => (this.stream, this.name) = (stream, name);

    /// <summary>Is told of each file before ecCodes sees it. A damaged one can end the process, so a server first has it read by another.</summary>
    public static Action<string>? Vet { get; set; }

    /// <exception cref="InputException">It is damaged, or ecCodes is not installed.</exception>
    public static NetCdfFile Open(string path)
    {
        Vet?.Invoke(path);
        var file = new GribFile(UserFile.Open(path), Path.GetFileName(path));
        try
        {
            return file.Guarded(file.Describe);
        }
        catch
        {
            file.stream.Dispose();
            throw;
        }
    }

    /// <summary>Decodes every field, for <see cref="Vet"/>.</summary>
    public static void ReadWhole(string path)
    {
        using var stream = UserFile.Open(path);
        var file = new GribFile(stream, Path.GetFileName(path));
        file.Guarded(file.Describe);
        file.Guarded(() => GribMessages.In(stream).Sum(parts => (long)file.Read(parts, "values").Length));
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"{name} is damaged, cut short or of a kind that cannot be read: {error.Message}.", error);
        }
    }

    private NetCdfFile Describe()
    {
        var headers = GribMessages.In(stream).Select(parts =>
        {
            using var field = new EcCodes(GribMessages.Assemble(stream, parts));
            return GribHeader.Of(field, parts);
        });
        foreach (var named in headers.GroupBy(header => (header.Name, header.Surface, header.Statistic, header.Grid)).GroupBy(alike => alike.Key.Name))
        {
            foreach (var (index, alike) in named.Index())
                Add(index == 0 ? named.Key : $"{named.Key}_{alike.Key.Surface}{(index > 1 ? index : "")}", [.. alike]);
        }

        return new NetCdfFile(name, new NetCdfAttributes(), variables, stream);
    }

    private void Add(string variable, List<GribHeader> fields)
    {
        var first = fields[0];
        var members = Along("number", fields.Select(field => field.Member), ("standard_name", "realization"));
        var times = Along("time", fields.Select(field => field.Time), ("units", "seconds since 1970-01-01"), ("calendar", CfCalendar.RealName));
        var levels = Along(first.Surface, fields.Select(field => field.Level), ("axis", "Z"), ("units", first.LevelUnits));
        var grid = GridOf(first);
        var points = grid.Aggregate(1, (product, dimension) => product * dimension.Length);

        // Of overlapping forecasts, the latest has the shortest lead.
        var byPlane = fields.OrderByDescending(field => field.Start).DistinctBy(PlaneOf).ToDictionary(PlaneOf);
        var (plane, values) = (-1L, Array.Empty<double>());
        var attributes = NetCdfAttributes.Of(("long_name", first.Title), ("units", first.Units));
        variables.Add(new MemoryVariable(name, variable, [members.Dimension, times.Dimension, levels.Dimension, .. grid], attributes, index =>
        {
            if (index / points != plane)
                (values, plane) = (byPlane.TryGetValue(index / points, out var field) ? Guarded(() => Read(field.Parts, "values")) : [], index / points);
            return values.Length == points ? values[index % points] : double.NaN;
        }));

        long PlaneOf(GribHeader field) =>
            ((long)Array.BinarySearch(members.Values, field.Member) * times.Values.Length + Array.BinarySearch(times.Values, field.Time)) * levels.Values.Length + Array.BinarySearch(levels.Values, field.Level);
    }

    private (double[] Values, NetCdfDimension Dimension) Along(string kind, IEnumerable<double> all, params (string, string?)[] attributes)
    {
        double[] values = [.. all.Distinct().Order()];
        if (axes.FindIndex(axis => axis.Kind == kind && axis.Values.SequenceEqual(values)) is >= 0 and var known)
            return (values, axes[known].Dimension);
        var dimension = new NetCdfDimension(Numbered(kind, axes.Count(axis => axis.Kind == kind)), values.Length);
        axes.Add((kind, values, dimension));
        variables.Add(MemoryVariable.Along(dimension, name, values, attributes));
        return (values, dimension);
    }

    private static string Numbered(string stem, int earlier) => earlier == 0 ? stem : FormattableString.Invariant($"{stem}{earlier + 1}");

    private NetCdfDimension[] GridOf(GribHeader header)
    {
        if (grids.TryGetValue(header.Grid, out var known))
            return known;
        double[] longitudes = Read(header.Parts, "longitudes"), latitudes = Read(header.Parts, "latitudes");
        using var field = new EcCodes(GribMessages.Assemble(stream, header.Parts));
        var fast = (int)(field.Number(field.Number("jPointsAreConsecutive") == 1 ? "Nj" : "Ni") ?? 0);
        NetCdfDimension[] dimensions = fast > 1 && fast < longitudes.Length && longitudes.Length % fast == 0
            ? [new(Numbered("y", grids.Count), longitudes.Length / fast), new(Numbered("x", grids.Count), fast)]
            : [new(Numbered("node", grids.Count), longitudes.Length)];
        variables.Add(new MemoryVariable(name, Numbered("lon", grids.Count), dimensions, NetCdfAttributes.Of(("units", "degrees_east")), point => longitudes[point]));
        variables.Add(new MemoryVariable(name, Numbered("lat", grids.Count), dimensions, NetCdfAttributes.Of(("units", "degrees_north")), point => latitudes[point]));
        return grids[header.Grid] = dimensions;
    }

    private double[] Read((long, int)[] parts, string key)
    {
        using var field = new EcCodes(GribMessages.Assemble(stream, parts));
        return field.Number("numberOfPoints") is > 0 and <= MostPoints and var points
            ? field.Numbers(key, (int)points)
            : throw new InvalidDataException($"a message has no grid of up to {MostPoints:N0} points");
    }
}
