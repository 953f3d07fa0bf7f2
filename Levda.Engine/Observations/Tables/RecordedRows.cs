using System.Globalization;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>
/// Reads the tables in which a run records observations, in order of time: <c>observations.csv</c> and those with its first columns.
/// It finds a time by bisection, so a long run's table is never read whole.
/// </summary>
internal static class RecordedRows
{
    private const int SearchedInTurn = 1 << 12;

    public static string HeaderOf(SystemDescription system) => $"time,{CsvOutput.PlaceHeader(system)},variable,value,sigma";

    public static string LineOf(Observation item, SystemDescription system) => string.Create(
        CultureInfo.InvariantCulture,
        $"{CsvOutput.Time(item.Time, system.Times)},{item.X:R},{item.Y:R},{CsvOutput.Text(system.Variables[item.Variable].Name)},{item.Value:R},{item.Sigma:R}");

    /// <summary>The rows from one time to another, both included. A file that is absent has none.</summary>
    public static IEnumerable<Observation> Between(string path, SystemDescription system, double first, double last)
    {
        var (before, after) = (0L, GrowingFile.LengthOf(path));
        while (after - before > SearchedInTurn)
        {
            var middle = (before + after) / 2;
            (before, after) = From(path, system, middle).Take(1).Any(row => row.Time < first) ? (middle, after) : (before, middle);
        }
        return From(path, system, before).SkipWhile(row => row.Time < first).TakeWhile(row => row.Time <= last);
    }

    /// <summary>The rows after the line in which a byte lies.</summary>
    public static IEnumerable<Observation> From(string path, SystemDescription system, long position)
    {
        string[] names = [.. system.Variables.Select(variable => CsvOutput.Text(variable.Name) + ',')];
        return LineLog.Read(path, position).Skip(1).Select(line => Parse(line, names, system.Times)).OfType<Observation>();
    }

    private static Observation? Parse(ReadOnlySpan<char> line, string[] names, TimeAxis times)
    {
        Span<Range> cells = stackalloc Range[4];
        if (line.Split(cells, ',') < cells.Length)
            return null;
        var (time, x, y) = (CsvOutput.ReadTime(line[cells[0]], times), CsvOutput.ReadNumber(line[cells[1]]), CsvOutput.ReadNumber(line[cells[2]]));
        var rest = line[cells[3]];
        var variable = 0;
        while (variable < names.Length && !rest.StartsWith(names[variable], StringComparison.Ordinal))
            variable++;
        if (variable == names.Length)
            return null;
        rest = rest[names[variable].Length..];
        return rest.Split(cells, ',') >= 2 && (time, x, y, CsvOutput.ReadNumber(rest[cells[0]]), CsvOutput.ReadNumber(rest[cells[1]])) is ({ } t, { } east, { } north, { } value, { } sigma)
            ? new Observation(t, east, north, variable, value, sigma)
            : null;
    }
}
