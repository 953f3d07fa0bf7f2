using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>A table of places to observe.</summary>
internal static class SensorPositions
{
    private const int MaximumSensors = 100_000;

    /// <exception cref="InputException">A row cannot be read, or a sensor lies outside the grid.</exception>
    public static IReadOnlyList<(double X, double Y)> Read(string path, SystemDescription system) =>
        [.. ReadNamed(path, system).Select(item => (item.Place.X, item.Place.Y))];

    /// <summary>With each one's station and elevation, where the table has them.</summary>
    /// <inheritdoc cref="Read"/>
    public static IReadOnlyList<(Place Place, Sensor? Sensor)> ReadNamed(string path, SystemDescription system, bool mustBeInside = true)
    {
        var grid = system.Grid;
        using var table = TableFiles.OpenFirst(path, ColumnRoles.Expecting([], []));
        var roles = new ColumnRoles(table, grid.Geographic, [], []);
        if (roles.Ambiguity is not null)
            throw new InputException($"{table.FileName} has two columns of the same name. {roles.Listing}");
        if (roles[Role.Station] is null && roles.Unused.FirstOrDefault(column => ColumnNames.Key(column.Name) is "name" or "place" or "id" or "code") is { } name)
            roles.Assign(Role.Station, name);
        Array.ForEach([Role.Period, Role.Statistic, Role.Radius], roles.Release);
        var numbers = new NumberCells(table, Spec.Empty);
        var (places, described) = (new PlaceCells(table, roles, numbers, grid, position: null, advice: ""), new SensorCells(table, roles, numbers, system));
        for (var count = 1; table.Next(); count++)
        {
            if (count > ITable.MaximumValues)
                throw new InputException($"{table.FileName} has more than the {ITable.MaximumValues:N0} rows that a table may have.");
            places.Survey();
            described.Survey();
        }

        List<(Place, Sensor?)> sensors = [];
        var cellsNeeded = table.Separator == ' ' ? table.Columns.Count : 0;
        table.Rewind();
        while (table.Next())
        {
            if (table.IsComment || TableReader.IsTotal(table))
                continue;
            var fault = TableReader.CheckShape(table, cellsNeeded);
            var (x, y) = places.Read(ref fault);
            fault ??= !mustBeInside || places.IsInside(x!.Value, y!.Value) ? null : new(RejectionReason.OutsideDomain, FormattableString.Invariant($"it is at ({x}, {y}){(grid.Mesh is null ? $", and {Extent(grid.X)} and {Extent(grid.Y)}" : "")}"));
            if (fault is var (reason, detail))
                throw new InputException($"The sensor in row {table.Row} of {table.FileName} {RejectedObservation.Explain(reason)}{(detail is null ? "" : $": {detail}")}.");
            if (sensors.Count == MaximumSensors)
                throw new InputException($"{table.FileName} lists more than the {MaximumSensors:N0} sensors that a network may have.");
            sensors.Add((new Place(x!.Value, y!.Value), described.Read(ref fault)));
        }

        return sensors.Count > 0 ? sensors : throw new InputException($"{table.FileName} lists no sensors.");
    }

    private static string Extent(Axis axis) => FormattableString.Invariant($"{axis.Name} runs from {axis.Coordinates[0]:0.###} to {axis.Coordinates[^1]:0.###}");
}
