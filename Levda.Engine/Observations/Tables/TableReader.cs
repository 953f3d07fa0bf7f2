using Levda.Engine.Files;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Geometry;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>Turns a table's rows into observations, in two passes: the first settles how its numbers and dates are written.</summary>
internal sealed class TableReader
{
    // Times that were rounded when they were saved must still count as the first or the last.
    private const double EdgeToleranceInSteps = 0.01;

    // With fewer rows outside the domain than this share, they are taken for strays.
    private const double SwappedShare = 0.2;
    private const int FewestSwapped = 3;

    // With more values than this share at the time and place of another, they are no chance corrections.
    private const double ManyRepeats = 0.25;
    private const int FewestRepeats = 4;

    private static readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> TotalLabels =
        new HashSet<string>(["total", "totals", "subtotal", "grand total", "sum", "mean", "average"], StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly ITable table;
    private readonly ColumnRoles roles;
    private readonly SystemDescription system;
    private readonly Quantities quantities;
    private readonly Spec options;
    private readonly TimeCells times;
    private readonly PlaceCells places;
    private readonly SensorCells sensors;
    private readonly List<ValueCells> values;
    private readonly LevelCells levels;
    private readonly UnusedColumns unused;
    private readonly int cellsNeeded;
    private readonly List<string> notes = [];

    /// <exception cref="InputException">The columns and the options do not say enough.</exception>
    public TableReader(ITable table, ColumnRoles roles, Quantities quantities, Spec options)
    {
        (this.table, this.roles, this.quantities, system, this.options) = (table, roles, quantities, quantities.System, options);
        if (roles.Ambiguity is { } ambiguity)
            throw InputException.For(TableSettings.Columns.Key, ambiguity);
        var preamble = new Preamble(table);
        var numbers = new NumberCells(table, options, preamble.MissingMark);
        var advice = $" Name it with {TableSettings.Columns.Flag}, give a list of the stations' places with {TableSettings.Stations.Flag}, "
            + $"or give that of a single sensor with {TableSettings.Position.Flag} {CsvOutput.PlaceHeader(system).ToUpperInvariant()}.";
        times = new TimeCells(table, roles, numbers, system.Times, options, preamble);
        places = new PlaceCells(table, roles, numbers, system.Grid, PositionOf(preamble), advice);
        sensors = new SensorCells(table, roles, numbers, system);
        values = ValueCells.Find(table, roles, numbers, quantities, options);
        levels = new LevelCells(table, roles, numbers, quantities, options);
        unused = new UnusedColumns(table, roles);
        cellsNeeded = CellsNeeded(table, roles);
    }

    /// <summary>A row may leave off unused cells at its end, unless spaces part the cells and any of them could be the absent one.</summary>
    public static int CellsNeeded(ITable table, ColumnRoles roles) => table.Separator == ' ' ? table.Columns.Count : roles.Used.Max(column => column.Index) + 1;

    /// <summary>A fault if the cells of the current row cannot be matched to the columns.</summary>
    public static Fault? CheckShape(ITable table, int cellsNeeded) =>
        table.IsComment ? new(RejectionReason.CommentedOut)
        : IsTotal(table) ? new(RejectionReason.Unreadable, "it is a row of totals")
        : table.CellCount > table.Columns.Count || table.CellCount < cellsNeeded ? new(RejectionReason.Unreadable, $"it has {table.CellCount} cells where the header has {table.Columns.Count}")
        : null;

    /// <summary>Whether the current row is one that a spreadsheet adds below its data.</summary>
    public static bool IsTotal(ITable table) => table.Separator is not null && TotalLabels.Contains(table[0].TrimEnd(':'));

    public ObservationTableContent Read(bool openEnded)
    {
        var sieve = new ObservationSieve(quantities, Survey(), guessMissingMarks: options.Get(TableSettings.Missing) is null);
        table.Rewind();
        while (table.Next())
        {
            if (table.IsGridded && values.TrueForAll(cells => cells.IsEmpty))
                continue;
            var rowFault = CheckShape(table, cellsNeeded);
            if (rowFault is { } misshapen)
            {
                sieve.Reject(new(table.Row, misshapen.Reason, Detail: misshapen.Detail));
                continue;
            }

            var time = times.Read(ref rowFault);
            var (x, y) = places.Read(ref rowFault);
            var sensor = sensors.Read(ref rowFault);
            var total = sensor is { Period: > 0 } && sensors.IsSum ? new Total(sensor.Period, system.Times) : (Total?)null;
            foreach (var cells in values)
            {
                if (table.IsGridded && cells.IsEmpty)
                    continue;
                var fault = rowFault;
                var measured = cells.Read(ref fault, total);
                var (quantity, between) = fault is null ? levels.Resolve(measured.Variable, cells.OwnLevel, ref fault) : default;
                fault ??= !places.IsInside(x!.Value, y!.Value) ? new(RejectionReason.OutsideDomain) : !IsInPeriod(time!.Value, openEnded) ? new(RejectionReason.OutsidePeriod) : null;
                if (fault is var (reason, detail))
                {
                    sieve.Reject(new(table.Row, reason, Finite(time), Finite(x), Finite(y), measured.Name, Finite(measured.Value), detail));
                    continue;
                }

                var onAxis = openEnded ? time!.Value : Math.Clamp(time!.Value, 0, system.Times.End);
                var observation = new Observation(onAxis, x!.Value, y!.Value, quantity, measured.Value!.Value, measured.Sigma!.Value)
                {
                    Sensor = between is null ? sensor : sensors.Shared((sensor ?? new Sensor()) with { Quantity = between }),
                    Row = table.Row,
                };
                sieve.Add(WithOperator(observation), measured.Variable, measured.Written!.Value);
            }
        }

        var content = sieve.Finish();
        RefuseSwappedPlaces(content);
        if (sieve.Disagreements >= Math.Max(FewestRepeats, ManyRepeats * content.Observations.Count))
            unused.CheckRepeats(sieve.Disagreements);
        if (roles.Unused.Any())
            notes.Add($"These columns of {table.FileName} are not used: {UserFile.List(roles.Unused.Select(column => column.Name))}.");
        return content with
        {
            Observations = WindPairs.Join(NoiseGuess.FillBlanks(content.Observations), quantities),
            Notes = [.. notes.Append(times.Note).OfType<string>(), .. content.Notes],
        };
    }

    /// <summary>The user's, or else the one above the table of a single station.</summary>
    private string? PositionOf(Preamble preamble)
    {
        if (preamble.CountsWest && roles[Role.X] is { Units: null } longitudes && roles[Role.EastWest] is null)
            roles.Assign(Role.X, longitudes with { Units = "degrees_west" });
        if (options.Get(TableSettings.Position) is { Length: > 0 } given)
            return given;
        if (!system.Grid.Geographic || preamble.CountsWest || (roles[Role.Y] ?? roles[Role.Station]) is not null || preamble.Position is not { } above)
            return null;
        notes.Add($"The place of {table.FileName} is taken from the lines above its table: {above}.");
        return above;
    }

    private static double? Finite(double? number) => number is { } known && double.IsFinite(known) ? known : null;

    /// <summary>One of an operator counts as being of the first variable that it needs.</summary>
    private Observation WithOperator(Observation row) => quantities.OperatorAt(row.Variable) is not { } reader ? row : row with
    {
        Variable = quantities.SitesOf(reader, row.Site.Place)[0].Variable,
        Sensor = sensors.Shared((row.Sensor ?? new Sensor()) with { Quantity = reader.Quantity.Name }),
    };

    private void RefuseSwappedPlaces(ObservationTableContent content)
    {
        var outside = content.Rejected.Where(row => row.Reason == RejectionReason.OutsideDomain).Select(row => new Place(row.X ?? 0, row.Y ?? 0)).ToList();
        var all = outside.Count + content.Observations.Count;
        if (outside.Count < Math.Max(FewestSwapped, SwappedShare * all) || (roles[Role.X], roles[Role.Y]) is not ({ } x, { } y))
            return;
        var insideIfSwapped = outside.Concat(content.Observations.Select(row => row.Site.Place)).Count(place => places.IsInside(place.Y, place.X));
        if (insideIfSwapped > content.Observations.Count + 0.75 * outside.Count)
        {
            throw InputException.For(
                TableSettings.Columns.Key,
                $"Columns {x.Quoted} and {y.Quoted} of {table.FileName} seem to be swapped: {content.Observations.Count:N0} of {all:N0} observations lie in the model's domain, "
                + $"and {insideIfSwapped:N0} would the other way round. Mend that with {TableSettings.Columns.Flag} x=#{y.Index + 1},y=#{x.Index + 1}.");
        }
    }

    /// <summary>Returns the most observations that the table can give.</summary>
    private int Survey()
    {
        var (count, empty) = (0, 0L);
        table.Rewind();
        while (table.Next())
        {
            var filled = table.IsGridded ? values.Count(cells => !cells.IsEmpty) : values.Count;
            empty += values.Count - filled;
            if ((count += filled) > ITable.MaximumValues)
                throw new InputException($"{table.FileName} has more than the {ITable.MaximumValues:N0} observations that a table may have. Thin it, or split it by time.");
            if (filled == 0 || CheckShape(table, cellsNeeded) is not null)
                continue;
            times.Survey();
            places.Survey();
            sensors.Survey();
            levels.Survey();
            unused.Survey();
            values.ForEach(cells => cells.Survey());
        }

        if (empty > 0)
            notes.Add($"Cells of the maps in {table.FileName} that are empty: {empty:N0}.");
        unused.Check(times.HasClocks, system.Grid.Geographic);
        values.ForEach(cells => cells.Settle());

        return count;
    }

    private bool IsInPeriod(double time, bool openEnded)
    {
        var tolerance = EdgeToleranceInSteps * system.Times.Interval;
        return !openEnded ? time >= -tolerance && time <= system.Times.End + tolerance
            : system.Times.Epoch is { } epoch ? time >= (DateTime.MinValue - epoch).TotalSeconds && time < (DateTime.MaxValue - epoch).TotalSeconds - 1
            : double.IsFinite(time);
    }
}
