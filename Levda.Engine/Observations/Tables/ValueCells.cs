using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>One value of a row, as far as it could be read.</summary>
/// <param name="Variable">An index into <see cref="Quantities.All"/>, or -1.</param>
/// <param name="Name">The model's name for it, or else the table's.</param>
/// <param name="Written">The number before its units were converted.</param>
/// <param name="Value">In the model's units.</param>
/// <param name="Sigma">In the model's units.</param>
internal readonly record struct Measurement(int Variable, string? Name, double? Written = null, double? Value = null, double? Sigma = null);

/// <summary>Reads one column of values, with the variable, units, error and quality flags that belong to it.</summary>
internal sealed class ValueCells
{
    private readonly ITable table;
    private readonly NumberCells numbers;
    private readonly VariableNames names;
    private readonly int? fixedVariable;
    private readonly TableColumn value;
    private readonly TableColumn? variable;
    private readonly TableColumn? sigma;
    private readonly TableColumn? units;
    private readonly List<FlagCells> flags;
    private readonly string?[] statedUnits;
    private readonly double?[] statedSigmas;
    private readonly bool hasSums;

    // Rows mostly repeat their variable's units, so the last conversion of each is kept.
    private readonly (string? Units, UnitConversion? Value, double? SigmaScale)?[] conversions;

    private ValueCells(ITable table, ColumnRoles roles, NumberCells numbers, VariableNames names, Spec options, TableColumn value, int? fixedVariable, Variable? own)
    {
        (this.table, this.numbers, this.names, this.value, this.fixedVariable) = (table, numbers, names, value, fixedVariable);
        (variable, units) = (own is null ? roles[Role.Variable] : null, roles[Role.Units]);
        sigma = (own is null ? null : roles[Role.SigmaOf(own)]) ?? roles[Role.Sigma];
        var more = roles.MoreFlags.Where(flag => flag.Of is null || flag.Of == roles.RoleOf(value)).Select(flag => flag.Column);
        var columns = more.Append(roles[Role.Flag]).Append(own is null ? null : roles[Role.FlagOf(own)]).OfType<TableColumn>();
        flags = [.. columns.Select(column => new FlagCells(table, column, numbers, options))];
        statedUnits = names.ForEach(options, TableSettings.Units);
        statedSigmas = [.. names.ForEach(options, TableSettings.Sigma).Select(ParseSigma)];
        hasSums = roles[Role.Statistic] is not null;
        conversions = new (string?, UnitConversion?, double?)?[names.Variables.Count];

        if (variable is null && units is null && !hasSums && Conversion(fixedVariable!.Value) is not ({ }, { }))
            throw InputException.For(TableSettings.Units.Key, $"In {table.FileName}, {UnitsProblem(fixedVariable.Value)}.");
    }

    /// <summary>One for a table of one observation a row, and one for each variable in a table that gives them a column each.</summary>
    public static List<ValueCells> Find(ITable table, ColumnRoles roles, NumberCells numbers, Quantities quantities, Spec options)
    {
        var variables = quantities.All;
        var names = new VariableNames(quantities, roles.Aliases);
        ReleaseRepeats(roles, quantities);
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
        observed ??= quantities.Sole;
        return observed is not null || roles[Role.Variable] is not null
            ? [new ValueCells(table, roles, numbers, names, options, value, observed, own: null)]
            : throw InputException.For(
                TableSettings.Variable.Key,
                $"{table.FileName} has no variable column. Say with {TableSettings.Variable.Flag} which of {names.Listing} its values measure.");
    }

    /// <summary>Whether the current row has no value at all.</summary>
    public bool IsEmpty => table[value.Index].IsEmpty;

    /// <summary>The level that the current row's variable names, as in temp@37.5.</summary>
    public double? OwnLevel => variable is null ? null : Stack.LevelIn(table[variable.Index]);

    public void Survey()
    {
        numbers.Survey(value);
        if (sigma is not null)
            numbers.Survey(sigma);
        foreach (var flag in flags)
            flag.Survey();
    }

    /// <inheritdoc cref="FlagCells.Settle"/>
    public void Settle() => flags.ForEach(flag => flag.Settle());

    /// <summary>Reads the current row. A total comes back as the mean rate that gives it.</summary>
    /// <param name="fault">Keeps the row's first.</param>
    /// <param name="total">Set if the value is one.</param>
    public Measurement Read(ref Fault? fault, Total? total = null)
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
        var ofTotal = total?.ToMean(WrittenUnits(index) is { IsEmpty: false } text ? text.ToString() : null, names.Variables[index].Units);
        if ((total is null ? Conversion(index) : (ofTotal, ofTotal?.Scale)) is not ({ } conversion, { } sigmaScale))
        {
            fault ??= new(RejectionReason.Unreadable, total is null ? UnitsProblem(index) : $"its units are not those of a total of {names.Variables[index].Units}");
            return new(index, name);
        }

        foreach (var flag in flags)
            flag.Read(ref fault);
        var isStated = sigma is not null && !numbers.IsMissing(table[sigma.Index]);
        var error = isStated ? numbers.Read(sigma!, RejectionReason.InvalidSigma, ref fault) * sigmaScale : statedSigmas[index] ?? 0;
        if (isStated && error is not (> 0 and < 1e30))
            fault ??= new(RejectionReason.InvalidSigma);
        return new(index, name, written, written is { } number ? conversion.Apply(number) : null, error);
    }

    public static double? ParseSigma(string? text) => text is null ? null
        : !text.Contains(',', StringComparison.Ordinal) && NumberText.Parse(text, DecimalMarks.Point) is > 0 and var number ? number
        : throw InputException.For(TableSettings.Sigma.Key, $"{TableSettings.Sigma.Label} ({TableSettings.Sigma.Flag}) must be a positive number, not {UserFile.Quote(text)}.");

    /// <summary>A column of speeds beside those of the components would count the same measurement twice.</summary>
    private static void ReleaseRepeats(ColumnRoles roles, Quantities quantities)
    {
        foreach (var wind in Enumerable.Range(0, quantities.All.Count).Select(quantities.OperatorAt).OfType<Wind>())
        {
            if (quantities.SitesOf(wind, default).All(site => roles[Role.ValueOf(quantities.All[site.Variable])] is not null))
                roles.Release(Role.ValueOf(wind.Quantity));
        }
    }

    private ReadOnlySpan<char> WrittenUnits(int index) => statedUnits[index] ?? (units is null || table[units.Index] is "" or "-" ? value.Units : table[units.Index]);

    private (UnitConversion? Value, double? SigmaScale) Conversion(int index)
    {
        var written = WrittenUnits(index);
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
