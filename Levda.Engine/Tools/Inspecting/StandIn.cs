using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Grids;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Tools.Inspecting;

/// <summary>A model that has whatever a table seems to measure, anywhere and at any time, so that the table can be read without a real one.</summary>
internal static class StandIn
{
    private const int RowsSampled = 2000;
    private const int MostVariables = 50;

    public static SystemDescription For(string path, Spec options)
    {
        using var table = TableFiles.OpenFirst(path, ColumnRoles.Expecting([], []), glance: true, options.Get(TableSettings.Sheet));
        var roles = new ColumnRoles(table, geographic: true, [], []);
        List<string[]> rows = [];
        while (rows.Count < RowsSampled && table.Next())
            rows.Add([.. table.Columns.Select(column => table[column.Index].ToString())]);
        var isPlane = roles[Role.X] is { } x && ColumnNames.Key(x.Name) == "x" && options.Get(TableSettings.Position) is null || roles.Unused.Any(column => ColumnNames.Key(column.Name) == "easting");
        var isCounted = roles[Role.Time] is { } time && roles[Role.Date] is null && (options.Get(TableSettings.TimeUnits) ?? time.Units)?.Contains("since", StringComparison.Ordinal) != true
            && rows.TrueForAll(row => !(Math.Abs(NumberText.Parse(row[time.Index], DecimalMarks.Point)) > 1e7) && DateText.Read(row[time.Index]) is null && (row[time.Index] is "" || TextLayout.IsNumeric(row[time.Index])));
        var grid = isPlane
            ? new Grid(new("x", "1", [-1e30, 1e30]), new("y", "1", roles[Role.Y] is null && roles[Role.X] is not null ? [0] : [-1e30, 1e30]))
            : new Grid(Axis.Uniform("lon", "degrees_east", 0, 90, 4, periodic: true), Axis.Uniform("lat", "degrees_north", -90, 90, 3), Geographic: true);
        var times = isCounted ? new TimeAxis(1, 1, "1") : new TimeAxis(1, 1, "s", new DateTime(2000, 1, 1, 0, 0, 0, DateTimeKind.Utc));
        return new("any", "Any", "", grid, times, [.. NamesIn(roles, rows, options).Distinct().Take(MostVariables).DefaultIfEmpty("value").Select(name => new Variable(name, name, "1"))], []);
    }

    private static IEnumerable<string> NamesIn(ColumnRoles roles, List<string[]> rows, Spec options)
    {
        if (roles[Role.Value] is not null)
            return roles[Role.Variable] is { } named ? rows.Select(row => row[named.Index]).Where(name => name.Length > 0) : [options.Get(TableSettings.Variable) ?? "value"];
        string[] otherwise = [.. ColumnNames.Of(Role.Level, true), "easting", "northing", "id"];
        var numeric = roles.Unused.Where(column => rows.Select(row => row[column.Index]).Where(cell => !NumberText.IsMissing(cell)).ToList() is { Count: > 0 } cells
            && cells.TrueForAll(cell => NumberText.PossibleMarks(cell) != DecimalMarks.None));
        return numeric.Where(column => !FlagNames.IsFlag(column) && !otherwise.Contains(ColumnNames.Key(column.Name)) && !ColumnNames.Words(column.Name).Any(ColumnNames.Sigma.Contains))
            .Select(column => column.Name);
    }
}
