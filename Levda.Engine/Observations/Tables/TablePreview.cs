using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <param name="Name">Its header without the units, or #3 for a third column that has none.</param>
/// <param name="Units">As the file states them.</param>
/// <param name="Role">One of <see cref="TablePreview.Roles"/>, or null if it is not used.</param>
internal sealed record ColumnPreview(string Name, string? Units, string? Role);

/// <summary>The start of a table and how it would be read, at a cost that does not grow with the file.</summary>
/// <param name="Columns">In the order of the file.</param>
/// <param name="Rows">The first rows, with a cell for each column.</param>
/// <param name="Roles">What a column can be said to hold. On a geographic grid, x and y are longitude and latitude.</param>
/// <param name="Problem">What must still be said before the table can be read. Faults further down the file are not seen here.</param>
internal sealed record TablePreview(IReadOnlyList<ColumnPreview> Columns, IReadOnlyList<IReadOnlyList<string>> Rows, IReadOnlyList<string> Roles, InputException? Problem)
{
    /// <exception cref="InputException">The file is no table, or the options name a column that it lacks.</exception>
    public static TablePreview Of(string path, SystemDescription system, Spec options, int rows = 8)
    {
        var quantities = new Quantities(system);
        var source = new TableSource(quantities, options);
        using var opened = TableFiles.OpenFirst(path, source.IsExpected, glance: true, options.Get(TableSettings.Sheet));
        var (table, roles) = source.Arrange(opened);
        InputException? problem = null;
        try
        {
            _ = new TableReader(table, roles, quantities, options);
        }
        catch (InputException error)
        {
            problem = error;
        }

        List<IReadOnlyList<string>> first = [];
        while (first.Count < rows && table.Next())
            first.Add([.. table.Columns.Select(column => UserFile.Excerpt(table[column.Index]))]);
        return new(
            [.. table.Columns.Select(column => new ColumnPreview(UserFile.Excerpt(column.Name), column.Units, roles.RoleOf(column)))],
            first,
            [.. ColumnRoles.All(quantities.All)],
            problem);
    }

    /// <summary>The value of <see cref="TableSettings.Columns"/> that gives these roles to columns, by their index from 0.</summary>
    public static string Mapping(IEnumerable<(int Column, string Role)> choices) =>
        string.Join(',', choices.Select(choice => FormattableString.Invariant($"{choice.Role}=#{choice.Column + 1}")));
}
