using Levda.Engine.Files;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Grids;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>Gives a table the places of its stations from a second one.</summary>
internal sealed class StationList
{
    private readonly Dictionary<string, string[]> byKey = [];
    private readonly Grid grid;

    /// <exception cref="InputException">The list cannot be read, has no names, or gives a station two places.</exception>
    public StationList(string path, SystemDescription system)
    {
        grid = system.Grid;
        var stations = SensorPositions.ReadNamed(path, system, mustBeInside: false);
        foreach (var (place, sensor) in stations)
        {
            var name = sensor?.Name ?? throw InputException.For(TableSettings.Stations.Key, $"{Path.GetFileName(path)} needs a column named station, with a name in each row.");
            string[] cells = [name, CsvOutput.Number(place.X), CsvOutput.Number(place.Y), CsvOutput.Number(sensor.Elevation)];
            if (!byKey.TryAdd(KeyOf(name), cells) && !byKey[KeyOf(name)].AsSpan(1).SequenceEqual(cells.AsSpan(1)))
                throw InputException.For(TableSettings.Stations.Key, $"{Path.GetFileName(path)} gives the station {UserFile.Quote(name)} two places.");
        }
    }

    /// <summary>A table with a column for each station becomes one with a row for each.</summary>
    /// <exception cref="InputException">It has places of its own, or names no station of the list.</exception>
    public ITable Join(ITable table, ColumnRoles roles)
    {
        if (roles[Role.X] is not null && (roles[Role.Y] is not null || grid.IsLine))
            throw InputException.For(TableSettings.Stations.Key, $"{table.FileName} gives its own positions, so {TableSettings.Stations.Flag} cannot be used with it.");
        var added = PlaceColumns(withElevation: roles[Role.Elevation] is null);
        if ((roles[Role.Station] ?? roles.Unused.FirstOrDefault(column => ColumnNames.Key(column.Name) is "name" or "id" or "place")) is { } named)
            return new Extended(table, roles[Role.Station] is null ? added : added[1..], () => Find(table[named.Index].ToString()), skipped: roles[Role.Station] is null ? 0 : 1);
        if (roles.Unused.Select(column => (Column: column, Parts: Split(column.Name))).Where(item => item.Parts is not null).ToList() is { Count: > 0 } own)
        {
            var rows = new Unpivoted(table, own.ConvertAll(item => (item.Column, item.Parts!.Value.Variable)));
            return new Extended(rows, added, () => own[rows.Current].Parts!.Value.Station, skipped: 0);
        }

        var cells = Split(table.FileName.Split('.')[0])?.Station ?? throw InputException.For(
            TableSettings.Stations.Key, $"Neither a column nor the name of {table.FileName} is that of a station in the list. {roles.Listing} Name the stations' column with {TableSettings.Columns.Flag} station=COLUMN.");
        return new Extended(table, added, () => cells, skipped: 0);
    }

    /// <summary>A spreadsheet drops the zeros in front of a number.</summary>
    private static string KeyOf(string name) => name.All(char.IsAsciiDigit) ? name.TrimStart('0') : name.ToUpperInvariant();

    private string[]? Find(string name) => byKey.GetValueOrDefault(KeyOf(name));

    /// <summary>Parts a name such as S4, S4_temp or temp_S4.</summary>
    private (string[] Station, string? Variable)? Split(string name)
    {
        if (Find(name) is { } whole)
            return (whole, null);
        var cuts = Enumerable.Range(1, Math.Clamp(name.Length - 2, 0, 200)).Where(place => name[place] is '_' or ' ' or '-' or '.' or ':');
        var halves = cuts.SelectMany(place => new[] { (Station: name[..place], Other: name[(place + 1)..]), (Station: name[(place + 1)..], Other: name[..place]) });
        return halves.Where(half => Find(half.Station) is not null).OrderByDescending(half => half.Station.Length).Select(half => ((string[], string?)?)(Find(half.Station)!, half.Other)).FirstOrDefault();
    }

    private string[] PlaceColumns(bool withElevation) => [Role.Station, grid.Geographic ? "lon" : "x", grid.Geographic ? "lat" : "y", .. withElevation ? [Role.Elevation] : Array.Empty<string>()];

    /// <summary>With the list's columns after its own. A station that the list lacks has no place.</summary>
    private sealed class Extended(ITable inner, string[] names, Func<string[]?> cellsOfRow, int skipped) : TableView(inner)
    {
        public override IReadOnlyList<TableColumn> Columns { get; } =
            [.. inner.Columns, .. names.Select((name, index) => new TableColumn(inner.Columns.Count + index, name, null) { IsTyped = true })];

        public override ReadOnlySpan<char> this[int column] => column < Inner.Columns.Count ? Inner[column] : cellsOfRow()?[skipped + column - Inner.Columns.Count];
    }

    /// <summary>The stations' own columns stay, but empty, so that the others keep their numbers.</summary>
    private sealed class Unpivoted(ITable inner, List<(TableColumn Column, string? Variable)> stations) : TableView(inner)
    {
        private readonly HashSet<int> emptied = [.. stations.Select(station => station.Column.Index)];

        public int Current { get; private set; } = stations.Count - 1;

        public override IReadOnlyList<TableColumn> Columns { get; } =
        [
            .. inner.Columns.Select(column => column with { IsSpent = stations.Exists(station => station.Column == column) }),
            new(inner.Columns.Count, Role.Value, null),
            new(inner.Columns.Count + 1, Role.Units, null) { IsSpent = stations.TrueForAll(station => station.Column.Units is null) },
            new(inner.Columns.Count + 2, Role.Variable, null) { IsSpent = stations.TrueForAll(station => station.Variable is null) },
        ];

        public override ReadOnlySpan<char> this[int column] => (column - Inner.Columns.Count) switch
        {
            0 => Inner[stations[Current].Column.Index],
            1 => stations[Current].Column.Units,
            2 => stations[Current].Variable,
            _ => emptied.Contains(column) ? [] : Inner[column],
        };

        public override bool Next() => (Current = (Current + 1) % stations.Count) > 0 || Inner.Next();

        public override void Rewind()
        {
            Current = stations.Count - 1;
            Inner.Rewind();
        }
    }
}
