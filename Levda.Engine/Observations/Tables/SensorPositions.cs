using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Grids;
using Levda.Engine.Specs;

namespace Levda.Engine.Observations.Tables;

/// <summary>A table of places to observe.</summary>
internal static class SensorPositions
{
    private const int MaximumSensors = 100_000;

    /// <exception cref="InputException">A row cannot be read, or a sensor lies outside the grid.</exception>
    public static IReadOnlyList<(double X, double Y)> Read(string path, Grid grid)
    {
        using var table = ITable.Open(path, ColumnRoles.Expecting([], []));
        var roles = new ColumnRoles(table, grid.Geographic, [], []);
        if (roles.Ambiguity is not null)
            throw new InputException($"{table.FileName} has two columns of the same name. {roles.Listing}");
        var places = new PlaceCells(table, roles, new NumberCells(table, Spec.Empty), grid, position: null, advice: "");
        for (var count = 1; table.Next(); count++)
        {
            if (count > MaximumSensors)
                throw new InputException($"{table.FileName} lists more than the {MaximumSensors:N0} sensors that a network may have.");
            places.Survey();
        }

        List<(double X, double Y)> sensors = [];
        var cellsNeeded = table.Separator == ' ' ? table.Columns.Count : 0;
        table.Rewind();
        while (table.Next())
        {
            if (table.IsComment || TableReader.IsTotal(table))
                continue;
            var fault = TableReader.CheckShape(table, cellsNeeded);
            var (x, y) = places.Read(ref fault);
            fault ??= places.IsInside(x!.Value, y!.Value) ? null : new(RejectionReason.OutsideDomain, FormattableString.Invariant($"it is at ({x}, {y}), and {Extent(grid.X)} and {Extent(grid.Y)}"));
            if (fault is var (reason, detail))
                throw new InputException($"The sensor in row {table.Row} of {table.FileName} {RejectedObservation.Explain(reason)}{(detail is null ? "" : $": {detail}")}.");
            sensors.Add((x!.Value, y!.Value));
        }

        return sensors.Count > 0 ? sensors : throw new InputException($"{table.FileName} lists no sensors.");
    }

    private static string Extent(Axis axis) => FormattableString.Invariant($"{axis.Name} runs from {axis.Coordinates[0]:0.###} to {axis.Coordinates[^1]:0.###}");
}
