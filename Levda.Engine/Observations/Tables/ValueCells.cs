using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>One value of a row, as far as it could be read.</summary>
/// <param name="Variable">An index into the model's variables, or -1.</param>
/// <param name="Name">The model's name for it, or else the table's.</param>
/// <param name="Written">The number before its units were converted.</param>
/// <param name="Value">In the model's units.</param>
/// <param name="Sigma">In the model's units.</param>
internal readonly record struct Measurement(int Variable, string? Name, double? Written = null, double? Value = null, double? Sigma = null);

/// <summary>Reads one column of values, with the variable, units, error and quality flags that belong to it.</summary>
internal sealed class ValueCells
{
    // The scale of Argo and OceanSITES: unchecked, good, probably good, changed and estimated.
    private static readonly string[] UsualGoodFlags = ["0", "1", "2", "5", "8", "good", "ok", "pass"];

    private readonly ITable table;
    private readonly NumberCells numbers;
    private readonly VariableNames names;
    private readonly int? fixedVariable;
    private readonly TableColumn value;
    private readonly TableColumn? variable;
    private readonly TableColumn? sigma;
    private readonly TableColumn? units;
    private readonly (TableColumn Column, HashSet<string>.AlternateLookup<ReadOnlySpan<char>> Good)[] flags;
    private readonly string?[] statedUnits;
    private readonly double?[] statedSigmas;

    // Rows mostly repeat their variable's units, so the last conversion of each is kept.
    private readonly (string? Units, UnitConversion? Value, double? SigmaScale)?[] conversions;

    private ValueCells(ITable table, ColumnRoles roles, NumberCells numbers, VariableNames names, Spec options, TableColumn value, int? fixedVariable, Variable? own)
    {
        (this.table, this.numbers, this.names, this.value, this.fixedVariable) = (table, numbers, names, value, fixedVariable);
        (variable, units) = (own is null ? roles[Role.Variable] : null, roles[Role.Units]);
        sigma = (own is null ? null : roles[Role.SigmaOf(own)]) ?? roles[Role.Sigma];
        var good = options.Get(TableSettings.GoodFlags)?.Split([' ', ','], StringSplitOptions.RemoveEmptyEntries);
        flags = [.. roles.RowFlags.Append(roles[Role.Flag]).Append(own is null ? null : roles[Role.FlagOf(own)]).OfType<TableColumn>()
            .Select(column => (column, (good ?? column.GoodFlags ?? UsualGoodFlags).ToHashSet(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>()))];
        statedUnits = names.ForEach(options, TableSettings.Units);
        statedSigmas = [.. names.ForEach(options, TableSettings.Sigma).Select(ParseSigma)];
        conversions = new (string?, UnitConversion?, double?)?[names.Variables.Count];

        if (sigma is null && (variable is null ? statedSigmas[fixedVariable!.Value] is null : statedSigmas.All(stated => stated is null)))
        {
            throw InputException.For(
                TableSettings.Sigma.Key,
                $"{table.FileName} has no sigma column for {value.Quoted}. Give the standard deviation of the error with {TableSettings.Sigma.Flag}, in the model's units.");
        }

        if (variable is null && units is null && Conversion(fixedVariable!.Value) is not ({ }, { }))
            throw InputException.For(TableSettings.Units.Key, $"In {table.FileName}, {UnitsProblem(fixedVariable.Value)}.");
    }

    /// <summary>One for a table of one observation a row, and one for each variable in a table that gives them a column each.</summary>
    public static List<ValueCells> Find(ITable table, ColumnRoles roles, NumberCells numbers, IReadOnlyList<Variable> variables, Spec options)
    {
        var names = new VariableNames(variables, roles.Aliases);
        int? observed = options.Get(TableSettings.Variable) is { Length: > 0 } name ? names.Require(name, TableSettings.Variable) : null;
        var wide = variables.Index().Where(item => roles[Role.ValueOf(item.Item)] is not null).ToList();
        if (roles[Role.Sigma] is { } shared && wide.Where(item => roles[Role.SigmaOf(item.Item)] is null).DistinctBy(item => item.Item.Units).Count() > 1)
            throw new InputException($"Column {shared.Quoted} of {table.FileName} cannot be the error of variables in different units. Give each its own, such as {Role.SigmaOf(wide[0].Item)}.");
        if (wide.Count > 0 && roles[Role.Value] is null)
            return [.. wide.Select(item => new ValueCells(table, roles, numbers, names, options, roles[Role.ValueOf(item.Item)]!, item.Index, item.Item))];
        if (wide.Count > 0)
            throw InputException.For(TableSettings.Columns.Key, "Give either one value column or a column for each variable, not both.");

        if (roles[Role.Value] is null && observed is not null && roles.Unused.ToList() is [var only])
            roles.Assign(Role.Value, only);
        var value = roles[Role.Value] ?? throw InputException.For(
            TableSettings.Columns.Key,
            $"{table.FileName} has no column named value, or named after a variable of the model ({names.Listing}). {roles.Listing} "
            + $"Say which holds what, as in {TableSettings.Columns.Flag} {Role.ValueOf(variables[observed ?? 0])}=COLUMN.");
        observed ??= variables.Count == 1 ? 0 : null;
        return observed is not null || roles[Role.Variable] is not null
            ? [new ValueCells(table, roles, numbers, names, options, value, observed, own: null)]
            : throw InputException.For(
                TableSettings.Variable.Key,
                $"{table.FileName} has no variable column. Say with {TableSettings.Variable.Flag} which of {names.Listing} its values measure.");
    }

    public void Survey()
    {
        numbers.Survey(value);
        if (sigma is not null)
            numbers.Survey(sigma);
    }

    /// <summary>Reads the current row, and keeps its first fault in <paramref name="fault"/>.</summary>
    public Measurement Read(ref Fault? fault)
    {
        var (index, name) = variable is not null && !(table[variable.Index].IsEmpty && fixedVariable is not null)
            ? names.Find(table[variable.Index])
            : (fixedVariable!.Value, names.Variables[fixedVariable.Value].Name);
        if (index < 0)
        {
            fault ??= new(RejectionReason.UnknownVariable, names.Choices);
            return new(index, name, Value: numbers.Read(value, RejectionReason.MissingValue, ref fault));
        }

        var written = numbers.Read(value, RejectionReason.MissingValue, ref fault);
        if (Conversion(index) is not ({ } conversion, { } sigmaScale))
        {
            fault ??= new(RejectionReason.Unreadable, UnitsProblem(index));
            return new(index, name);
        }

        foreach (var (column, good) in flags)
        {
            if (table[column.Index] is var flag && !numbers.IsMissing(flag) && !good.Contains(flag is [.. var whole, '.', '0'] ? whole : flag))
                fault ??= new(RejectionReason.Flagged, $"{column.Quoted} is {UserFile.Quote(flag)}, which is not among {TableSettings.GoodFlags.Flag}");
        }

        var error = sigma is null || numbers.IsMissing(table[sigma.Index]) ? statedSigmas[index] : numbers.Read(sigma, RejectionReason.InvalidSigma, ref fault) * sigmaScale;
        if (error is not (> 0 and < 1e30))
            fault ??= new(RejectionReason.InvalidSigma);
        return new(index, name, written, written is { } number ? conversion.Apply(number) : null, error);
    }

    private static double? ParseSigma(string? text) => text is null ? null
        : !text.Contains(',', StringComparison.Ordinal) && NumberText.Parse(text, DecimalMarks.Point) is > 0 and var number ? number
        : throw InputException.For(TableSettings.Sigma.Key, $"{TableSettings.Sigma.Label} ({TableSettings.Sigma.Flag}) must be a positive number, not {UserFile.Quote(text)}.");

    private (UnitConversion? Value, double? SigmaScale) Conversion(int index)
    {
        var written = statedUnits[index] ?? (units is null || table[units.Index] is "" or "-" ? value.Units : table[units.Index]);
        if (conversions[index] is not { } known || !written.SequenceEqual(known.Units))
        {
            var from = written.IsEmpty ? null : written.ToString();
            var to = names.Variables[index].Units;
            conversions[index] = known = (from, UnitConversion.Between(from, to), UnitConversion.Between(statedUnits[index] ?? sigma?.Units ?? from, to)?.Scale);
        }

        return (known.Value, known.SigmaScale);
    }

    private string UnitsProblem(int index)
    {
        var (column, from) = conversions[index]!.Value.Value is null ? (value, conversions[index]!.Value.Units) : (sigma!, sigma!.Units);
        var (name, _, to) = names.Variables[index];
        return $"column {column.Quoted} is in {UserFile.Quote(from)}, which cannot be converted to the {to} of {name}. If the units are misnamed, give them with {TableSettings.Units.Flag}";
    }
}
