using System.Globalization;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>Which column holds what: as the user says, and otherwise as the columns' names suggest.</summary>
internal sealed class ColumnRoles
{
    private const int RowsPeeked = 20;

    private readonly ITable table;
    private readonly bool geographic;
    private readonly IReadOnlyList<Variable> variables;
    private readonly Dictionary<string, TableColumn> byRole = [];
    private readonly List<(TableColumn Column, string Key, string? StandardKey, TableColumn? WithUnits)> free;

    /// <param name="table">The table.</param>
    /// <param name="geographic">Whether places are longitudes and latitudes.</param>
    /// <param name="variables">The model's.</param>
    /// <param name="stated">The user's pairs of role and column.</param>
    public ColumnRoles(ITable table, bool geographic, IReadOnlyList<Variable> variables, IReadOnlyList<(string Name, string Value)> stated)
    {
        (this.table, this.geographic, this.variables) = (table, geographic, variables);
        free = [.. table.Columns.Where(column => !column.IsSpent).Select(column => (column, ColumnNames.Key(column.Name), column.StandardName is { } name ? ColumnNames.Key(name) : null, ColumnNames.SplitUnits(column)))];
        var unmatched = stated.Where(pair => !TakeStated(pair.Name, pair.Value)).ToList();

        Guess(Role.Time, "s");
        Guess(Role.X, geographic ? null : "m");
        Guess(Role.Y, geographic ? null : "m");
        GuessValues();
        GuessTimeParts();
        Guess(Role.Station);
        GuessAmong(Role.Station, free.Where(item => item.Column.FeatureRole is "timeseries_id" or "trajectory_id").Select(item => item.Key).Take(1).ToList());
        if (Used.Any(column => IsOfValues(RoleOf(column))))
            GuessAmong(Role.Level, [.. ColumnNames.Of(Role.Level, geographic), .. variables.Where(variable => variable.IsStacked).Take(1).SelectMany(NamesOfLevels)], "m", "Pa");
        if (geographic)
        {
            Guess(Role.EastWest);
            Guess(Role.NorthSouth);
        }

        Guess(Role.Elevation, "m");
        Guess(Role.Radius, "m");
        Guess(Role.Statistic);
        Guess(Role.Period, "s");

        // On its own, a period could be that of the waves.
        if (this[Role.Statistic] is not null)
            GuessAmong(Role.Period, ["period", "duration"], "s");
        GuessTimeByContent();
        GuessMoreFlags();

        // Where a column names the variables, slp=MSLP says what the table calls one of them.
        foreach (var (role, name) in unmatched)
        {
            Aliases[name] = this[Role.Variable] is not null && variables.ToList().FindIndex(variable => Role.ValueOf(variable) == Canonical(role)) is >= 0 and var index
                ? index
                : throw InputException.For(TableSettings.Columns.Key, $"{table.FileName} has no column {UserFile.Quote(name)}. {Listing}");
        }
    }

    /// <summary>The table's own names for variables, with the index of each in the model.</summary>
    public Dictionary<string, int> Aliases { get; } = [];

    /// <summary>Flags beside those that have a role. Each has the role of the values that it judges, or none if it judges the whole row.</summary>
    public List<(TableColumn Column, string? Of)> MoreFlags { get; } = [];

    public IEnumerable<TableColumn> Unused => free.Select(item => item.Column);

    public IEnumerable<TableColumn> Used => byRole.Values.Concat(MoreFlags.Select(flag => flag.Column));

    /// <summary>A sentence, if two columns have the same claim to a role.</summary>
    public string? Ambiguity { get; private set; }

    public string Listing => $"Its columns are {UserFile.List(table.Columns.Select(column => column.Name))}.";

    private bool HasTime => (this[Role.Time] ?? this[Role.Date] ?? this[Role.Year]) is not null;

    public TableColumn? this[string role] => byRole.GetValueOrDefault(role);

    public static IEnumerable<string> All(IReadOnlyList<Variable> variables) =>
        [.. Role.General, .. variables.SelectMany(variable => new[] { Role.ValueOf(variable), Role.SigmaOf(variable), Role.FlagOf(variable) }), Role.Ignore];

    /// <summary>Tells whether a column is named like anything that could have a role.</summary>
    public static Func<TableColumn, bool> Expecting(IReadOnlyList<Variable> variables, IReadOnlyList<(string Name, string Value)> stated)
    {
        HashSet<string> keys =
        [
            .. Role.General.TakeWhile(role => role != Role.Station).SelectMany(role => ColumnNames.Of(role, geographic: true).Concat(ColumnNames.Of(role, geographic: false))),
            .. variables.Select(variable => ColumnNames.Key(variable.Name)),
            .. stated.Where(pair => !pair.Value.StartsWith('#')).Select(pair => ColumnNames.Key(pair.Value)),
        ];
        return column => keys.Contains(ColumnNames.Key(column.Name));
    }

    public string? RoleOf(TableColumn column) => MoreFlags.Exists(flag => flag.Column == column) ? Role.Flag : byRole.FirstOrDefault(pair => pair.Value.Index == column.Index).Key;

    public void Assign(string role, TableColumn column)
    {
        byRole[role] = column;
        free.RemoveAll(item => item.Column.Index == column.Index);
    }

    /// <summary>Gives a role's column back to the unused ones.</summary>
    public void Release(string role)
    {
        if (byRole.Remove(role, out var column))
            free.Add((column, ColumnNames.Key(column.Name), null, null));
    }

    private static string[] NamesOfLevels(Variable variable) => [ColumnNames.Key(variable.Layer!.Axis), .. ColumnNames.Heights];

    private bool IsOfValues(string? role) => role == Role.Value || variables.Any(variable => role == Role.ValueOf(variable));

    private string Canonical(string role) =>
        All(variables).FirstOrDefault(known => known == role) ?? All(variables).FirstOrDefault(known => known.Equals(role, StringComparison.OrdinalIgnoreCase))
        ?? Role.General.FirstOrDefault(known => ColumnNames.Of(known, geographic).Contains(ColumnNames.Key(role)))
        ?? throw InputException.For(TableSettings.Columns.Key, $"{UserFile.Quote(role)} is nothing that a column can hold. The choices are {string.Join(", ", All(variables))}.");

    private bool TakeStated(string role, string name)
    {
        role = Canonical(role);
        var column = name is ['#', .. var digits] && int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? table.Columns.ElementAtOrDefault(number - 1)
            : table.Columns.FirstOrDefault(column => column.Header == name || column.Name == name)
                ?? table.Columns.FirstOrDefault(column => ColumnNames.Key(name) is { Length: > 0 } key && (ColumnNames.Key(column.Name) == key || ColumnNames.Key(column.Header) == key));
        if (column is null)
            return false;
        if (byRole.ContainsKey(role))
            throw InputException.For(TableSettings.Columns.Key, $"Two columns are given as {role}, which can have only one.");

        var expected = variables.FirstOrDefault(variable => role == Role.ValueOf(variable) || role == Role.SigmaOf(variable))?.Units
            ?? role switch
            {
                Role.Time or Role.Period => "s",
                Role.Elevation or Role.Radius or Role.Level => "m",
                Role.X or Role.Y when !geographic => "m",
                _ => null,
            };
        Assign(role, ColumnNames.SplitUnits(column) is { } split && Suits(split, role is Role.Value or Role.Sigma ? [.. variables.Select(variable => variable.Units)] : [expected]) ? split : column);
        byRole.Remove(Role.Ignore);
        return true;
    }

    private static bool Suits(TableColumn column, string?[] expected) => expected.Any(units => units is not (null or "1") && UnitConversion.Between(column.Units, units) is not null);

    private void Guess(string role, params string?[] units) => GuessAmong(role, ColumnNames.Of(role, geographic), units);

    /// <summary>Takes the free column with the first of these names. Units at the end of a name count only if they suit.</summary>
    private void GuessAmong(string role, IEnumerable<string> keys, params string?[] units)
    {
        if (byRole.ContainsKey(role))
            return;
        var claims = keys.Select(key => free.Where(item => item.Key == key).Select(item => item.Column))
            .Concat(keys.Select(key => free.Where(item => item.StandardKey == key).Select(item => item.Column)))
            .Concat(keys.Select(key => free.Select(item => item.WithUnits).OfType<TableColumn>().Where(column => ColumnNames.Key(column.Name) == key && Suits(column, units))))
            .Select(columns => columns.ToList())
            .FirstOrDefault(columns => columns.Count > 0);
        if (claims is [var first, var second, ..])
        {
            Ambiguity ??= $"Columns {first.Index + 1} ({first.Quoted}) and {second.Index + 1} ({second.Quoted}) of {table.FileName} could both be {role}. "
                + $"Choose one, as in {TableSettings.Columns.Flag} {role}=#{first.Index + 1}.";
        }

        if (claims is not null)
            Assign(role, claims[0]);
    }

    private void GuessValues()
    {
        string[] anyUnits = [.. variables.Select(variable => variable.Units)];
        var statedWide = variables.Any(variable => byRole.ContainsKey(Role.ValueOf(variable)));
        var namesVariables = this[Role.Variable] is not null || free.Exists(item => ColumnNames.Of(Role.Variable, geographic).Contains(item.Key));
        if (!statedWide)
            GuessAmong(Role.Value, namesVariables ? ColumnNames.Of(Role.Value, geographic) : ["value"], anyUnits);
        if (this[Role.Value] is null)
        {
            // Exact names go first, so that the variables T and t keep their own columns.
            foreach (var variable in variables.Where(variable => free.Count(item => item.Column.Name == variable.Name) == 1 && this[Role.ValueOf(variable)] is null))
                Assign(Role.ValueOf(variable), free.Find(item => item.Column.Name == variable.Name).Column);
            foreach (var variable in variables)
                GuessAmong(Role.ValueOf(variable), [ColumnNames.Key(variable.Name), ColumnNames.Key(variable.Title)], variable.Units);
        }

        var wide = variables.Where(variable => this[Role.ValueOf(variable)] is not null).ToList();
        foreach (var variable in wide)
        {
            string[] stems = [ColumnNames.Key(this[Role.ValueOf(variable)]!.Name), ColumnNames.Key(variable.Name)];
            GuessAmong(Role.SigmaOf(variable), Beside(stems, ColumnNames.Sigma), variable.Units);
            GuessAmong(Role.FlagOf(variable), Beside(stems, ColumnNames.Flag));
        }

        if (wide.Count == 0)
        {
            Guess(Role.Value, anyUnits);
            Guess(Role.Variable);
        }

        string[] own = this[Role.Value] is { } value ? [ColumnNames.Key(value.Name)] : [];
        Guess(Role.Units);
        GuessAmong(Role.Sigma, [.. ColumnNames.Sigma, .. Beside(own, ColumnNames.Sigma)], anyUnits);
        GuessAmong(Role.Flag, [.. ColumnNames.Flag, .. Beside(own, ColumnNames.Flag)]);

        static string[] Beside(string[] stems, string[] words) => [.. words.SelectMany(word => stems.SelectMany(stem => new[] { stem + word, word + stem }))];
    }

    private void GuessTimeParts()
    {
        Guess(Role.Date);
        Guess(Role.Year);
        if (this[Role.Year] is null && this[Role.Time] is null && this[Role.Date] is null)
            GuessAmong(Role.Date, ["month", "yearmonth", "yyyymm"]);
        if (this[Role.Year] is not null)
        {
            Guess(Role.Month);

            // In YY MM DD hh mm, the first of the two is the month.
            if (this[Role.Month] is null && free.Find(item => item.Key == "mm").Column is { } month)
                Assign(Role.Month, month);
            Guess(this[Role.Month] is null ? Role.DayOfYear : Role.Day);
        }

        if (!HasTime)
            GuessAmong(Role.Time, ["t"], "s");
        Guess(Role.Clock);
        Guess(Role.Hour);
        if (this[Role.Hour] is not null)
            GuessAmong(Role.Minute, ["mm", .. ColumnNames.Of(Role.Minute, geographic)]);
        if (this[Role.Minute] is not null)
            Guess(Role.Second);
        Guess(Role.Zone);
    }

    /// <summary>Whatever its name, the only column that holds dates is the time.</summary>
    private void GuessTimeByContent()
    {
        if (HasTime)
            return;
        var (dated, others) = (new HashSet<TableColumn>(), new HashSet<TableColumn>());
        for (var row = 0; row < RowsPeeked && table.Next(); row++)
        {
            foreach (var column in Unused.Where(column => !NumberText.IsMissing(table[column.Index])))
                (DateText.Read(table[column.Index]) is not null || column.Units?.Contains(" since ", StringComparison.Ordinal) == true ? dated : others).Add(column);
        }

        table.Rewind();
        if (dated.Except(others).ToList() is [var only])
            Assign(Role.Time, only);
    }

    private void GuessMoreFlags()
    {
        foreach (var column in Unused.Where(column => FlagNames.IsFlag(column) && !FlagNames.IsDetail(column)).ToList())
        {
            string[] subjects = [FlagNames.SubjectOf(column), FlagNames.WholeSubjectOf(column)];
            var owner = byRole.FirstOrDefault(pair => subjects.Contains(ColumnNames.Key(pair.Value.Name)) || subjects.Contains(ColumnNames.Key(pair.Key))).Key;
            var isOfUnused = free.Exists(item => item.Column != column && item.Key.Length > 0 && subjects.Contains(item.Key));
            if (isOfUnused || (subjects[0].Length > 0 && !IsOfValues(owner) && owner is not (Role.X or Role.Y or Role.Level)))
                continue;
            MoreFlags.Add((column, IsOfValues(owner) ? owner : null));
            free.RemoveAll(item => item.Column == column);
        }
    }
}
