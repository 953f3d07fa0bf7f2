using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Specs;

namespace Levda.Engine.Observations.Tables;

/// <summary>What the options say of every table of a run: its columns, and the list of its stations.</summary>
internal sealed class TableSource(Quantities quantities, Spec options)
{
    private readonly List<(string Name, string Value)> stated = TableSettings.PairsIn(options, TableSettings.Columns);
    private readonly StationList? stations = options.Get(TableSettings.Stations) is { } path ? new(path, quantities.System) : null;

    public Quantities Quantities => quantities;

    public Func<TableColumn, bool> IsExpected => field ??= ColumnRoles.Expecting(quantities.All, stated);

    /// <summary>The files but for the list of stations, which may lie among them.</summary>
    public List<string> Without(IReadOnlyList<string> paths) =>
        [.. paths.Where(path => paths.Count == 1 || Path.GetFileName(path) != Path.GetFileName(options.Get(TableSettings.Stations)))];

    /// <summary>The table with its stations' places, which lasts as long as it does, and what its columns hold.</summary>
    public (ITable Table, ColumnRoles Roles) Arrange(ITable table)
    {
        if (stations is not null)
            table = stations.Join(table, RolesOf(table, stated.FindAll(pair => pair.Name.Equals(Role.Station, StringComparison.OrdinalIgnoreCase) || pair.Name == Role.Ignore)));
        return (table, RolesOf(table, stated));
    }

    private ColumnRoles RolesOf(ITable table, List<(string Name, string Value)> pairs) => new(table, quantities.System.Grid.Geographic, quantities.All, pairs);
}
