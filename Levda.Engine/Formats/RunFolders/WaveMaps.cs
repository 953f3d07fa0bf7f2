using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments;

/// <summary>A run's <c>waves.nc</c>: the source, the highest wave and the time of arrival at each grid point.</summary>
public sealed class WaveMaps
{
    internal const string Source = "source";
    internal const string Highest = "highest_wave";
    internal const string Arrival = "arrival_time";
    internal const string ArrivalProbability = "arrival_probability";
    internal const string Low = "_low";
    internal const string High = "_high";
    internal const string True = "true_";

    private const int FormatVersion = 1;

    private readonly Dictionary<string, float[]> maps;

    internal WaveMaps(Grid grid, IReadOnlyList<(Variable Variable, float[] Values)> maps, double arrivalHeight, double until)
    {
        (Grid, ArrivalHeight, Until) = (grid, arrivalHeight, until);
        Variables = [.. maps.Select(map => map.Variable)];
        this.maps = maps.ToDictionary(map => map.Variable.Name, map => map.Values);
    }

    public Grid Grid { get; }

    /// <summary>The maps that it has. Those of the truth are there only where that is known at every output time.</summary>
    public IReadOnlyList<Variable> Variables { get; }

    /// <summary>The rise or fall of the surface that counts as an arrival.</summary>
    public double ArrivalHeight { get; }

    /// <summary>The run's last time. A later wave may be higher.</summary>
    public double Until { get; }

    /// <param name="folder">A finished run's.</param>
    /// <exception cref="InputException">The run has no such maps.</exception>
    public static WaveMaps Read(string folder)
    {
        var path = new RunFolder(folder).Waves;
        if (!File.Exists(path))
            throw new InputException($"There is no {Path.GetFileName(path)} in {folder}. Only a finished run of a tsunami has one, and none that Levda 0.1.0 made.");
        using var file = CfGriddedFile.Open(path);
        var attributes = file.File.Attributes;
        if (attributes.Number("levda_format_version") > FormatVersion)
            throw new InputException($"{Path.GetFileName(path)} was written by a newer Levda.");
        if (attributes.Number("arrival_height") is not { } height || attributes.Number("until") is not { } until || file.Find(Highest) is not { } highest)
            throw new InputException($"{Path.GetFileName(path)} was not written by Levda, or is damaged.");
        return new(highest.Grid, [.. file.Fields.Select(field => (new Variable(field.Name, field.Title, field.Units), field.ReadSlice()))], height, until);
    }

    /// <summary>One of <see cref="Variables"/> as <c>[y, x]</c>, with NaN where it has no value. Null if there is no such map.</summary>
    public IReadOnlyList<float>? Map(string name) => maps.GetValueOrDefault(name);

    /// <summary>The waves at the grid point nearest to a place.</summary>
    /// <exception cref="InputException">The place is outside the grid.</exception>
    public WaveAtPoint At(double x, double y)
    {
        if (!Grid.Geometry.Contains(new Place(x, y)))
        {
            var (columns, rows) = (Grid.X.Coordinates, Grid.Y.Coordinates);
            throw new InputException(FormattableString.Invariant(
                $"The point ({x}, {y}) is outside the basin, which goes from ({columns[0]:G7}, {rows[0]:G7}) to ({columns[^1]:G7}, {rows[^1]:G7}) {Grid.X.Units}."));
        }
        var point = Grid.Geometry.NearestPoint(new Place(x, y));
        var (row, column) = Math.DivRem(point, Grid.X.Count);
        return new(Grid.X.Coordinates[column], Grid.Y.Coordinates[row], Estimate(Highest), Estimate(Arrival), Value(ArrivalProbability) ?? 0);

        double? Value(string name) => maps.TryGetValue(name, out var values) ? Json.Finite(values[point]) : null;
        IntervalEstimate Estimate(string name) => new(Value(name), Value(name + Low), Value(name + High), Value(True + name));
    }

    internal void Write(string path, string title) => MapFileWriter.Write(
        path,
        Grid,
        [.. Variables.Select(variable => (variable, maps[variable.Name]))],
        [("title", title), ("levda_format_version", (double)FormatVersion), ("arrival_height", ArrivalHeight), ("until", Until)]);
}

/// <param name="X">The grid point's.</param>
/// <param name="Y">Likewise.</param>
/// <param name="HighestWave">The highest that the surface stands at any output time.</param>
/// <param name="ArrivalTime">When it first rises or falls by the arrival height. A null bound lies past the run's end.</param>
/// <param name="ArrivalProbability">The share of the members in which it does so during the run.</param>
public sealed record WaveAtPoint(double X, double Y, IntervalEstimate HighestWave, IntervalEstimate ArrivalTime, double ArrivalProbability);

/// <param name="Median">Of the members.</param>
/// <param name="Low">The lower end of their central 90% interval.</param>
/// <param name="High">Its upper end.</param>
/// <param name="Truth">Where it is known.</param>
public sealed record IntervalEstimate(double? Median, double? Low, double? High, double? Truth);

