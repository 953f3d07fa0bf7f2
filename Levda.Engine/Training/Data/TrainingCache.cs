using System.Security.Cryptography;
using System.Text.Json;
using Levda.Engine.Systems;

namespace Levda.Engine.Training.Data;

/// <summary>A folder of things that can be made again, each named by a hash of all that it depends on.</summary>
internal sealed record TrainingCache(string Root)
{
    // Raised whenever a cached file's layout, or the arithmetic behind it, changes.
    private const int FormatVersion = 1;

    private const int HashDigits = 20;

    public static string DefaultRoot => Path.Combine(
        Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify), "levda", "cache");

    public TrainingCache Folder(string label, params object?[] dependencies) => new(PathOf(label, dependencies));

    /// <summary>The folder of a simulator's runs.</summary>
    public TrainingCache OfSimulator(SystemDescription system, SimulatorSetup setup) => Folder(system.Name, system, setup.Values.OrderBy(item => item.Key, StringComparer.Ordinal));

    public string PathOf(string label, params object?[] dependencies)
    {
        var identity = JsonSerializer.SerializeToUtf8Bytes((object[])[FormatVersion, dependencies], Json.Options);
        var hash = Convert.ToHexStringLower(SHA256.HashData(identity));
        return Path.Combine(Root, $"{label}-{hash[..HashDigits]}");
    }

    /// <summary>Deletes the finished files that have this label.</summary>
    public void DeleteAll(string label)
    {
        var pattern = $"{label}-{new string('?', HashDigits)}";
        Array.ForEach(Directory.GetFiles(Root, pattern), File.Delete);
    }

    public void Delete()
    {
        if (Directory.Exists(Root))
            Directory.Delete(Root, recursive: true);
    }
}
