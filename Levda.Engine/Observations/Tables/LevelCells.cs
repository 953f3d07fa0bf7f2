using Levda.Engine.Fields;
using Levda.Engine.Files;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using static System.FormattableString;

namespace Levda.Engine.Observations.Tables;

/// <summary>Reads a row's level or depth, and finds what the model has there.</summary>
internal sealed class LevelCells(ITable table, ColumnRoles roles, NumberCells numbers, Quantities quantities, Spec options)
{
    private const int MostListed = 12;

    // A sensor this near to a model's only level is at it: in metres, or else as a share.
    private const double NearInMetres = 10;
    private const double NearAsShare = 0.02;

    private readonly TableColumn? column = ColumnIn(roles, quantities.System);
    private readonly double? stated = options.Get(TableSettings.Level);
    private readonly SortedSet<double> seen = [];

    public void Survey()
    {
        if (column is null)
            return;
        numbers.Survey(column);
        if (seen.Count < MostListed && NumberText.Parse(table[column.Index].ToString().Replace(',', '.'), DecimalMarks.Point) is var level && double.IsFinite(level))
            seen.Add(level);
    }

    /// <summary>What the current row measures: a variable of the model or a quantity, and the name of its reading between two levels.</summary>
    /// <param name="quantity">An index into <see cref="Quantities.All"/>.</param>
    /// <param name="named">The level that the row's variable names.</param>
    /// <param name="fault">Keeps the row's first.</param>
    /// <exception cref="InputException">It is not clear which level the rows are at, or which to use.</exception>
    public (int Quantity, string? Between) Resolve(int quantity, double? named, ref Fault? fault)
    {
        if (quantities.StackAt(quantity) is { } stack)
            return InStack(stack, named, ref fault) ?? (quantity, null);
        if (column is null || quantities.All[quantity].IsStacked || numbers.IsMissing(table[column.Index]))
            return (quantity, null);
        var (level, own) = (numbers.Read(column, RejectionReason.MissingPosition, ref fault), quantities.All[quantity].Layer);
        var isAmongStacks = quantities.System.Variables.Any(variable => variable.IsStacked);
        if (stated is null && !isAmongStacks && (seen.Count > 1 || (own is not null && level is not null && !IsNear(level.Value, own))))
            throw WhichLevel(own);
        if (isAmongStacks ? level is not null && !IsNear(level.Value, own) : stated is not null && !(Math.Abs(level - stated ?? 0) <= 1e-5 * Math.Abs(stated.Value)))
            fault ??= new(RejectionReason.OtherLevel, $"{column.Quoted} is {UserFile.Quote(table[column.Index])}");
        return (quantity, null);
    }

    private (int, string?)? InStack(Stack stack, double? named, ref Fault? fault)
    {
        var layer = stack.Highest;
        var extent = Invariant($"{stack.Whole.Name} has levels from {stack.Lowest.Value:G6} to {layer.Value:G6}{(layer.Units == "1" ? "" : " " + layer.Units)}");
        if (named is null && column is null && stated is null)
        {
            throw InputException.For(
                TableSettings.Level.Key,
                $"In the model {extent}. Which are the rows of {table.FileName} at? Give it with {TableSettings.Level.Flag}, or name its column with {TableSettings.Columns.Flag} level=COLUMN.");
        }

        var isGiven = column is null || (stated is not null && numbers.IsMissing(table[column.Index]));
        if ((named ?? (isGiven ? stated : numbers.Read(column!, RejectionReason.MissingPosition, ref fault))) is not { } written)
            return null;
        var found = stack.At(named ?? InUnitsOf(layer, written, isGiven ? null : column, stack.Lowest.Value) ?? throw InputException.For(
            TableSettings.Columns.Key,
            $"Column {column!.Quoted} of {table.FileName} cannot be turned into the model's {layer.Axis}: {extent}. Give that, in a column named level with no units."));
        fault ??= found is null ? new(RejectionReason.OtherLevel, Invariant($"it is at {written:G6}, and {extent}")) : null;
        return found;
    }

    /// <summary>The built-in systems on a plane have no vertical, so a depth there is that of the water.</summary>
    private static TableColumn? ColumnIn(ColumnRoles roles, SystemDescription system)
    {
        if (!system.Grid.Geographic && system.Name != Dataset.SystemName)
            roles.Release(Role.Level);
        return roles[Role.Level];
    }

    /// <summary>Null if they measure different things.</summary>
    private static double? InUnitsOf(Layer layer, double written, TableColumn? source, double lowest)
    {
        var name = ColumnNames.Key(source?.Name ?? "level");
        var (isDepth, isHeight) = (name.Contains("dep", StringComparison.Ordinal), name is "z" or "height" or "altitude" or "alt");
        var isLength = UnitConversion.Between(layer.Units, "m") is not null;
        var isAxis = name == ColumnNames.Key(layer.Axis);
        if (((isDepth || isHeight) && !isLength && !isAxis) || (name is "pres" or "pressure" && isLength) || (layer.Units == "1" && !isAxis && source?.Units is not (null or "1")))
            return null;
        var isInHectopascals = source?.Units is null && layer.Units == "Pa" && layer.Value > 2000 && written <= 1100;
        var level = isInHectopascals ? 100 * written : UnitConversion.Between(source?.Units, layer.Units)?.Apply(written);

        // Depths are written with either sign, and the sea's levels all lie on one side of its surface.
        var isSea = isLength && (isDepth || layer.Positive == "down" || layer.Value <= 0);
        return isSea && level is { } depth && lowest * layer.Value >= 0 ? Math.CopySign(depth, lowest + layer.Value) : level;
    }

    /// <summary>A field with no level of its own is taken to be at the surface.</summary>
    private bool IsNear(double written, Layer? own) => own is null ? Math.Abs(written) <= NearInMetres && column?.Units is null or "m"
        : InUnitsOf(own, written, column, own.Value) is { } level && Math.Abs(level - own.Value) <= Math.Max(own.Units == "m" ? NearInMetres : 0, NearAsShare * Math.Abs(own.Value));

    private InputException WhichLevel(Layer? own) => InputException.For(
        TableSettings.Level.Key,
        $"Column {column!.Quoted} of {table.FileName} has {UserFile.List(seen.Select(level => Invariant($"{level:G6}")))}{(seen.Count < MostListed ? "" : " and more")}, and the model has one level"
        + (own is null ? ". " : Invariant($", at {own.Value:G6} {own.Units}. "))
        + $"Which {column.Name} is to be used? Say with {TableSettings.Level.Flag}, or use all rows with {TableSettings.Columns.Flag} ignore=#{column.Index + 1}.");
}
