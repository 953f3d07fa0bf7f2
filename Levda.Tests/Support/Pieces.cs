using System.Text.Json;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Specs;

namespace Levda.Tests.Support;

/// <summary>Cuts tables, and compares what runs have made of them.</summary>
internal static class Pieces
{
    private static readonly string[] Results = ["analysis.nc", "metrics.csv", "observations.csv", "innovations.csv", "held-back.csv", "sensor-counts.csv", "system.json"];

    /// <summary>About equal numbers of rows under the same header, so that a cut may fall within an output time.</summary>
    public static string[] Of(string path, int count)
    {
        var lines = File.ReadAllLines(path);
        return [.. lines[1..].Chunk((lines.Length - 2 + count) / count).Select(rows => string.Join('\n', [lines[0], .. rows]) + '\n')];
    }

    public static void AssertSameResults(string expected, string actual)
    {
        Assert.All(Results, name => Assert.True(Bytes(expected, name).SequenceEqual(Bytes(actual, name)), $"{name} differs."));
        Assert.Equal(Scores(expected), Scores(actual));
    }

    /// <summary>Every file's content, by its name.</summary>
    public static Dictionary<string, string> Snapshot(string folder) =>
        Directory.GetFiles(folder).ToDictionary(Path.GetFileName, path => Convert.ToBase64String(File.ReadAllBytes(path)));

    private static byte[] Bytes(string folder, string name) => File.Exists(Path.Combine(folder, name)) ? File.ReadAllBytes(Path.Combine(folder, name)) : [];

    private static string Scores(string folder) =>
        JsonSerializer.Serialize(new RunFolder(folder).ReadSummary() with { Seconds = new(0, 0), Spec = Spec.Empty, Observations = new(0, 0) });
}
