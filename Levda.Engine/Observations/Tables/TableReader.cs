using Levda.Engine.Files;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>Turns a table's rows into observations, in two passes: the first settles how its numbers and dates are written.</summary>
internal sealed class TableReader
{
    // Times that were rounded when they were saved must still count as the first or the last.
    private const double EdgeToleranceInSteps = 0.01;

    private static readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> TotalLabels =
        new HashSet<string>(["total", "totals", "subtotal", "grand total", "sum", "mean", "average"], StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly ITable table;
    private readonly ColumnRoles roles;
    private readonly SystemDescription system;
    private readonly Spec options;
    private readonly TimeCells times;
    private readonly PlaceCells places;
    private readonly List<ValueCells> values;
    private readonly int cellsNeeded;

    /// <exception cref="InputException">The columns and the options do not say enough.</exception>
    public TableReader(ITable table, ColumnRoles roles, SystemDescription system, Spec options)
    {
        (this.table, this.roles, this.system, this.options) = (table, roles, system, options);
        if (roles.Ambiguity is { } ambiguity)
            throw InputException.For(TableSettings.Columns.Key, ambiguity);
        var numbers = new NumberCells(table, options);
        var advice = $" Name it with {TableSettings.Columns.Flag}, or give the place of a single sensor with {TableSettings.Position.Flag} {CsvOutput.PlaceHeader(system).ToUpperInvariant()}.";
        times = new TimeCells(table, roles, numbers, system.Times, options);
        places = new PlaceCells(table, roles, numbers, system.Grid, options.Get(TableSettings.Position), advice);
        values = ValueCells.Find(table, roles, numbers, system.Variables, options);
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
        var sieve = new ObservationSieve(system, Survey(), guessMissingMarks: options.Get(TableSettings.Missing) is null);
        table.Rewind();
        while (table.Next())
        {
            var rowFault = CheckShape(table, cellsNeeded);
            if (rowFault is { } misshapen)
            {
                sieve.Reject(new(table.Row, misshapen.Reason, Detail: misshapen.Detail));
                continue;
            }

            var time = times.Read(ref rowFault);
            var (x, y) = places.Read(ref rowFault);
            foreach (var cells in values)
            {
                var fault = rowFault;
                var measured = cells.Read(ref fault);
                fault ??= !places.IsInside(x!.Value, y!.Value) ? new(RejectionReason.OutsideDomain) : !IsInPeriod(time!.Value, openEnded) ? new(RejectionReason.OutsidePeriod) : null;
                if (fault is var (reason, detail))
                {
                    sieve.Reject(new(table.Row, reason, Finite(time), Finite(x), Finite(y), measured.Name, Finite(measured.Value), detail));
                    continue;
                }

                var onAxis = openEnded ? time!.Value : Math.Clamp(time!.Value, 0, system.Times.End);
                sieve.Add(new(onAxis, x!.Value, y!.Value, measured.Variable, measured.Value!.Value, measured.Sigma!.Value), table.Row, measured.Written!.Value);
            }
        }

        var content = sieve.Finish();
        return roles.Unused.Any()
            ? content with { Notes = [$"These columns of {table.FileName} are not used: {UserFile.List(roles.Unused.Select(column => column.Name))}.", .. content.Notes] }
            : content;
    }

    private static double? Finite(double? number) => number is { } known && double.IsFinite(known) ? known : null;

    /// <summary>Returns the most observations that the table can give.</summary>
    private int Survey()
    {
        var count = 0;
        table.Rewind();
        while (table.Next())
        {
            if ((count += values.Count) > ITable.MaximumValues)
                throw new InputException($"{table.FileName} has more than the {ITable.MaximumValues:N0} observations that a table may have. Thin it, or split it by time.");
            if (CheckShape(table, cellsNeeded) is not null)
                continue;
            times.Survey();
            places.Survey();
            values.ForEach(cells => cells.Survey());
        }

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
