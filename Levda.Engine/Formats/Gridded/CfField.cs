using System.Globalization;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Grids;

namespace Levda.Engine.Formats.Gridded;

/// <summary>A variable that lies on a grid, whatever the order of its dimensions.</summary>
internal sealed class CfField
{
    /// <summary>Stands for the level of a field whose versions complete each other, as ERA5's final and preliminary ones do.</summary>
    public const int AnyVersion = -1;

    private const int ValuesPerPiece = 1 << 22;

    private readonly NetCdfVariable variable;
    private readonly CfCoordinate[] coordinates;
    private readonly Dictionary<CfRole, int> places;
    private readonly Lazy<(SortedAxis X, SortedAxis Y, Grid Grid)> axes;

    /// <param name="variable">The stored array.</param>
    /// <param name="coordinates">One for each of its dimensions.</param>
    /// <param name="places">The dimension that has each role. Any other has length 1.</param>
    /// <param name="scalarTime">The time of a field that has no such dimension.</param>
    /// <param name="given">The places of its points, if they do not lie along its axes.</param>
    public CfField(NetCdfVariable variable, CfCoordinate[] coordinates, Dictionary<CfRole, int> places, CfCoordinate? scalarTime, CfPlaces? given)
    {
        (this.variable, this.coordinates, this.places) = (variable, coordinates, places);
        Time = Coordinate(CfRole.Time) ?? scalarTime;
        if (Time is not null && Coordinate(CfRole.Lead) is { } leads)
            Time = ValidTimes.Of(Time, leads, variable.FileName);
        axes = new(() => given is null ? SortAxes() : AsStored(given));
    }

    public string Name => variable.Name;

    public string Group => variable.Group;

    public string Path => NetCdfGroups.Join(Group, variable.LocalName);

    /// <summary>How many of its times the file stores, with their dates. The later ones are missing.</summary>
    public int WrittenTimes => Leads * (places.TryGetValue(CfRole.Time, out var place)
        ? Math.Min(variable.WrittenLength(place), coordinates[place].Variable?.WrittenLength(0) ?? int.MaxValue)
        : 1);

    /// <summary>How many of its times in turn belong to one forecast.</summary>
    public int Leads => Coordinate(CfRole.Lead)?.Length ?? 1;

    public bool HasVersions => Level is { Name: "expver", Length: > 1 };

    public string? StandardName => variable.Attributes.Text("standard_name") is not "unknown" and var name ? name : null;

    public string Title => variable.Attributes.Text("long_name") ?? StandardName?.Replace('_', ' ') ?? Name;

    public string Units => variable.Units ?? "1";

    public NetCdfAttributes Attributes => variable.Attributes;

    /// <summary>Ascending in both directions. Longitudes that go round the Earth have a period.</summary>
    /// <exception cref="InputException">The coordinates make no grid, or too large a one.</exception>
    public Grid Grid => axes.Value.Grid;

    public CfCoordinate? Time { get; }

    public CfCoordinate? Level => Coordinate(CfRole.Level);

    /// <summary>The dimension that counts runs or ensemble members.</summary>
    public CfCoordinate? Run => Coordinate(CfRole.Run);

    public CfTimeUnits TimeUnits => CfTimeUnits.Parse(Time?.Units, Time?.Variable?.Attributes.Text("calendar"), variable.FileName);

    /// <summary>The index of the level with this value, in the file's own units or in hPa. It is 0 for a field without levels.</summary>
    /// <exception cref="InputException">There is no such level, or there are several and none was asked for.</exception>
    public int FindLevel(double? value)
    {
        if (Level is not { } level || (level.Length == 1 && value is null))
            return 0;
        if (HasVersions && value is null)
            return AnyVersion;
        var levels = level.Values.ToList();
        var index = levels.FindIndex(candidate => Near(candidate, value));
        if (index < 0 && level.Units == "Pa")
            index = levels.FindIndex(candidate => Near(candidate, 100 * value));
        var problem = value is null ? "several levels" : FormattableString.Invariant($"no level {value}");
        return index >= 0
            ? index
            : throw new InputException(
                $"{UserFile.Quote(Name)} in {variable.FileName} has {problem}. Its values of {UserFile.Excerpt(level.Name)} are "
                + $"{UserFile.List(levels.Select(item => item.ToString("G6", CultureInfo.InvariantCulture)))}.");

        static bool Near(double candidate, double? wanted) => wanted is { } number && Math.Abs(candidate - number) <= 1e-5 * Math.Abs(number);
    }

    /// <summary>One slice as <c>[y, x]</c> on <see cref="Grid"/>, with NaN for what is missing. The arguments are indices.</summary>
    public float[] ReadSlice(int time = 0, int level = 0, int run = 0)
    {
        var slice = new float[Grid.Points];
        Read(time, 1, level, run, slice, slice.Length);
        return slice;
    }

    /// <summary>Reads consecutive times, each as <c>[y, x]</c>, to places in <paramref name="destination"/> that are <paramref name="stride"/> apart.</summary>
    public void Read(int firstTime, int times, int level, int run, Span<float> destination, int stride)
    {
        var (x, y, grid) = axes.Value;
        if (level == AnyVersion)
        {
            ReadAnyVersion(firstTime, times, run, destination, stride);
            return;
        }

        var timesPerPiece = Leads > 1 ? 1 : Math.Max(1, ValuesPerPiece / grid.Points);
        for (var done = 0; done < times; done += timesPerPiece)
        {
            var steps = Math.Min(timesPerPiece, times - done);
            var (time, lead) = Math.DivRem(firstTime + done, Leads);
            var start = new int[coordinates.Length];
            var count = coordinates.Select(coordinate => coordinate.Length).ToArray();
            foreach (var (role, first, length) in (ReadOnlySpan<(CfRole, int, int)>)[(CfRole.Time, time, steps), (CfRole.Lead, lead, 1), (CfRole.Level, level, 1), (CfRole.Run, run, 1)])
            {
                if (places.TryGetValue(role, out var place))
                    (start[place], count[place]) = (first, length);
            }

            var block = variable.Read(start, count);
            var (alongTime, alongY, alongX) = (Stride(CfRole.Time, count), Stride(CfRole.Y, count), Stride(CfRole.X, count));
            for (var step = 0; step < steps; step++)
            {
                var target = (done + step) * stride;
                foreach (var row in y.Order)
                {
                    var source = step * alongTime + row * alongY;
                    foreach (var column in x.Order)
                        destination[target++] = (float)block[source + column * alongX] is var value && float.IsFinite(value) ? value : float.NaN;
                }
            }
        }
    }

    private void ReadAnyVersion(int firstTime, int times, int run, Span<float> destination, int stride)
    {
        Read(firstTime, times, 0, run, destination, stride);
        for (var step = 0; step < times; step++)
        {
            var slice = destination.Slice(step * stride, Grid.Points);
            for (var version = 1; version < Level!.Length && !slice.ContainsAnyExcept(float.NaN); version++)
                Read(firstTime + step, 1, version, run, slice, stride);
        }
    }

    private (SortedAxis, SortedAxis, Grid) AsStored(CfPlaces given)
    {
        var grid = given.GridOn(Coordinate(CfRole.X)!, Coordinate(CfRole.Y));
        return (new(grid.X, [.. Enumerable.Range(0, grid.X.Count)]), new(grid.Y, [.. Enumerable.Range(0, grid.Y.Count)]), grid);
    }

    private int Stride(CfRole role, int[] count) => places.TryGetValue(role, out var place) ? count.Skip(place + 1).Aggregate(1, (product, length) => product * length) : 0;

    private CfCoordinate? Coordinate(CfRole role) => places.TryGetValue(role, out var place) ? coordinates[place] : null;

    private (SortedAxis, SortedAxis, Grid) SortAxes()
    {
        var (columns, rows) = (Coordinate(CfRole.X)!, Coordinate(CfRole.Y));
        var fileName = variable.FileName;
        if ((long)columns.Length * (rows?.Length ?? 1) > CfGriddedFile.MaximumPoints)
            throw new InputException($"{fileName} has a grid of {columns.Length:N0} × {rows?.Length ?? 1:N0} points, and the limit is {CfGriddedFile.MaximumPoints:N0} in all.");

        var geographic = columns.IsLongitude && rows is { IsLatitude: true };
        var x = geographic ? SortedAxis.OfLongitudes(columns.Values, fileName) : Cartesian(columns, "x");
        var y = geographic ? SortedAxis.Of(rows!.Values, "lat", "degrees_north", null, fileName) : Cartesian(rows, "y");
        if (geographic && y.Axis.Coordinates.Any(latitude => Math.Abs(latitude) > 90.001))
            throw new InputException($"{fileName} has latitudes beyond the poles.");
        return (x, y, new Grid(x.Axis, y.Axis, geographic));

        SortedAxis Cartesian(CfCoordinate? coordinate, string name) =>
            SortedAxis.Of(coordinate?.Values ?? [0], name, coordinate?.Units ?? "1", coordinate?.Variable?.Attributes.Number(FieldFileLayout.PeriodAttribute), fileName);
    }
}

