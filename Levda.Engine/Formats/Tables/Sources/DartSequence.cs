using System.Text;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>The rows of a DART observation sequence in text, with places on the sphere.</summary>
internal static class DartSequence
{
    private const int MostLines = 100_000;
    private const int LargestGoodFlag = 3;
    private const double Missing = -888888;
    private const int OnPressure = 2;
    private const int OnHeight = 3;

    private static readonly DateTime Origin = new(1601, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    public static bool IsAt(string path)
    {
        using var stream = UserFile.Open(path);
        var start = new byte[64];
        return Encoding.ASCII.GetString(start, 0, stream.Read(start)).TrimStart(' ', '\t', '\r', '\n', '\0', '\f').StartsWith("obs_sequence", StringComparison.Ordinal);
    }

    /// <exception cref="InputException">It is binary, or has other kinds of place.</exception>
    public static IEnumerable<string?[]> Rows(string path)
    {
        if (UserFile.Signature(path).Contains((byte)0))
            throw new InputException($"{Path.GetFileName(path)} is a DART observation sequence in binary. Have obs_sequence_tool write it with write_binary_obs_sequence = .false.");
        var head = Blocks(path).First();
        var counts = head.FindIndex(line => line[0] == "num_copies:");
        var kinds = head[3..counts].ToDictionary(line => line[0], line => line[1]);
        var (copies, flags) = ((int)Number(head[counts][1]), (int)Number(head[counts][3]));
        var observed = Math.Max(0, head[(counts + 2)..(counts + 2 + copies)].FindIndex(label => label.Any(word => word.StartsWith("obs", StringComparison.OrdinalIgnoreCase))));
        var verticals = Blocks(path).Skip(1).Select(block => (int)PlaceIn(block)[3]).ToHashSet();
        var vertical = verticals.Contains(OnPressure) ? OnPressure : OnHeight;
        yield return ["time", "lon", "lat", "variable", "value", "sigma", "qc", vertical == OnPressure ? "level (Pa)" : "level (m)"];
        foreach (var block in Blocks(path).Skip(1))
        {
            var (place, kind, value) = (PlaceIn(block), block[block.FindIndex(line => line[0] == "kind") + 1][0], Number(block[1 + observed][0]));
            var time = Origin.AddDays(Number(block[^2][1])).AddSeconds(Number(block[^2][0]));
            var isGood = block[(1 + copies)..(1 + copies + flags)].TrueForAll(flag => Number(flag[0]) <= LargestGoodFlag);
            object?[] cells =
            [
                time, Degrees(place[0]), Degrees(place[1]), kinds.GetValueOrDefault(kind, kind), value == Missing ? null : value, Math.Sqrt(Number(block[^1][0])),
                isGood ? "good" : "bad", place[3] < 0 ? null : place[3] == vertical ? place[2] : "another kind",
            ];
            yield return Array.ConvertAll(cells, CellText.Of);
        }

        double[] PlaceIn(List<string[]> block) => block.FindIndex(line => line[0] == "loc3d") is >= 0 and var line
            ? [.. block.Skip(line + 1).SelectMany(words => words).Take(4).Select(Number)]
            : throw new InputException($"{Path.GetFileName(path)} is a DART observation sequence whose places are not on the sphere (loc3d). Save it as a table.");

        static double Degrees(double radians) => Math.Round(double.RadiansToDegrees(radians), 10);
    }

    private static double Number(string text) => NumberText.Parse(text, DecimalMarks.Point) is var number && double.IsFinite(number) ? number : throw new InvalidDataException($"{text} is no number");

    /// <summary>The head, and then each observation, as the words of their lines.</summary>
    private static IEnumerable<List<string[]>> Blocks(string path)
    {
        using var reader = new DelimitedReader(TextFile.Open(path), new Dialect(' '), Path.GetFileName(path));
        List<string[]> block = [];
        while (reader.Next())
        {
            if (reader[0] is "OBS")
            {
                yield return block;
                block = [];
            }

            block.Add(block.Count < MostLines ? [.. Enumerable.Range(0, reader.FilledCount).Select(cell => reader[cell].TrimEnd(',').ToString())] : throw new InvalidDataException("an observation never ends"));
        }

        yield return block;
    }
}
