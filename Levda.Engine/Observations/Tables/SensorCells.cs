using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>Reads what a row says of its sensor: its station and elevation, and the time and the area that it is a mean over.</summary>
internal sealed class SensorCells
{
    private const int LongestName = 80;
    private const int MostKept = 100_000;
    private const double LowestGround = -500;
    private const double HighestGround = 9000;

    private static readonly string[] Means = ["", "mean", "average", "avg", "timemean", "point", "instant", "instantaneous"];
    private static readonly string[] Sums = ["sum", "total", "accumulation", "accumulated", "timesum"];

    private readonly ITable table;
    private readonly NumberCells numbers;
    private readonly SystemDescription system;
    private readonly TableColumn? station, elevation, period, statistic, radius;
    private readonly Dictionary<Sensor, Sensor> known = [];

    public SensorCells(ITable table, ColumnRoles roles, NumberCells numbers, SystemDescription system)
    {
        (this.table, this.numbers, this.system) = (table, numbers, system);
        (station, elevation, period) = (roles[Role.Station], roles[Role.Elevation], roles[Role.Period]);
        (statistic, radius) = (roles[Role.Statistic], roles[Role.Radius]);
    }

    /// <summary>Whether the current row's values are totals over its period.</summary>
    public bool IsSum => statistic is not null && Sums.Contains(ColumnNames.Key(table[statistic.Index].ToString()));

    private string LengthUnits => system.Grid.Geographic ? "km" : system.Grid.PlaceAxes.X.Units;

    public void Survey()
    {
        foreach (var column in (ReadOnlySpan<TableColumn?>)[elevation, radius])
        {
            if (column is not null)
                numbers.Survey(column);
        }
    }

    /// <returns>Null if the row says nothing of it.</returns>
    public Sensor? Read(ref Fault? fault)
    {
        if ((station ?? elevation ?? period ?? statistic ?? radius) is null)
            return null;
        var sensor = new Sensor(Name(), Elevation())
        {
            Period = Extent(period, system.Times.Units, needsUnits: system.Times.Epoch is not null, ref fault),
            Radius = Extent(radius, LengthUnits, needsUnits: system.Grid.Geographic, ref fault),
        };
        if (statistic is not null && !IsSum && !Means.Contains(ColumnNames.Key(table[statistic.Index].ToString())))
            fault ??= new(RejectionReason.Unreadable, $"{statistic.Quoted} is {UserFile.Quote(table[statistic.Index])}, and must be mean or sum");
        else if (IsSum && sensor.Period == 0)
            fault ??= new(RejectionReason.Unreadable, "a sum needs its period");
        return sensor is { Name: null, Elevation: null, IsPlain: true } ? null : Shared(sensor);
    }

    /// <summary>One object serves all the rows of a sensor.</summary>
    public Sensor Shared(Sensor sensor) => known.GetValueOrDefault(sensor) ?? (known.Count < MostKept ? known[sensor] = sensor : sensor);

    private string? Name()
    {
        if (station is null || table[station.Index] is var cell && NumberText.IsMissing(cell))
            return null;
        var text = table[station.Index];
        return text[..Math.Min(text.Length, LongestName)].ToString().ReplaceLineEndings(" ");
    }

    /// <summary>One that is missing or no height of any ground does not spoil the row.</summary>
    private double? Elevation()
    {
        Fault? ignored = null;
        if (elevation is null || numbers.Read(elevation, RejectionReason.MissingPosition, ref ignored) is not { } written)
            return null;
        var metres = (UnitConversion.Between(elevation.Units, "m") ?? UnitConversion.None).Apply(written);
        return metres is > LowestGround and < HighestGround ? metres : null;
    }

    /// <summary>A number, with its units after it or in the header. An empty cell is 0.</summary>
    private double Extent(TableColumn? column, string wanted, bool needsUnits, ref Fault? fault)
    {
        if (column is null || numbers.IsMissing(table[column.Index]))
            return 0;
        var cell = table[column.Index];
        var digits = cell[..(cell.LastIndexOfAnyInRange('0', '9') + 1)];
        var units = cell[digits.Length..].Trim() is { Length: > 0 } own ? own.ToString() : column.Units;
        if (numbers.Read(column, digits, RejectionReason.Unreadable, ref fault) is not { } size || size == 0)
            return 0;
        if (units is null && needsUnits)
        {
            throw InputException.For(
                TableSettings.Columns.Key,
                $"Column {column.Quoted} of {table.FileName} has no units. Give them in its cells or its header, as in {column.Name} ({wanted}). "
                + $"If it does not tell what each value is a mean over, leave it out with {TableSettings.Columns.Flag} ignore=#{column.Index + 1}.");
        }

        if (size > 0 && UnitConversion.Between(units, wanted) is { } conversion)
            return conversion.Apply(size);
        fault ??= new(RejectionReason.Unreadable, $"{UserFile.Quote(cell)} in column {column.Quoted} is no positive size that converts to {wanted}");
        return 0;
    }
}
