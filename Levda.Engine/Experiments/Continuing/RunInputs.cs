using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments.Continuing;

/// <summary>What a run was given, as its folder keeps it.</summary>
/// <param name="Identity">A hash of what it began with.</param>
/// <param name="Spec">Its complete settings, with the model chosen.</param>
/// <param name="WorkingFolder">What the paths in those are relative to.</param>
/// <param name="ModelChecksum">Of the model's content, if it has one.</param>
/// <param name="Maps">As <see cref="RunOptions.Maps"/>.</param>
internal sealed record RunInputs(string Identity, Spec Spec, string WorkingFolder, string? ModelChecksum, bool Maps)
{
    private const int FormatVersion = 1;

    public ModelChoice? Choice { get; init; }

    /// <summary>Null for a twin.</summary>
    public ObservedTable? Table { get; init; }

    /// <summary>As <see cref="TwinExperiment.Sizes"/>, once they are known.</summary>
    public IReadOnlyList<double>? Sizes { get; init; }

    /// <summary>False where the run read its table from its own <c>observations.csv</c>.</summary>
    public bool WritesTable { get; init; } = true;

    /// <summary>Whether the folder's results hold all of this.</summary>
    public bool IsDone { get; init; }

    public static RunInputs Of(RunPlan plan, ObservedTable? table, bool maps)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(Encoding.UTF8.GetBytes(string.Join('\n', plan.Spec, plan.Model?.Checksum, maps)));
        foreach (var sensor in (table?.Observations ?? []).Select(row => row.Sensor).Distinct())
            hash.AppendData(JsonSerializer.SerializeToUtf8Bytes(sensor));
        foreach (var rows in (table?.Observations ?? []).Chunk(1 << 12))
            hash.AppendData(MemoryMarshal.AsBytes(Observation.ToNumbers(rows).AsSpan()));
        return new(Convert.ToHexString(hash.GetHashAndReset()), plan.Spec, Environment.CurrentDirectory, plan.Model?.Checksum, maps) { Choice = plan.Choice, Table = table };
    }

    /// <returns>Null if the folder has none that is whole.</returns>
    /// <exception cref="InputException">A newer Levda wrote it.</exception>
    public static RunInputs? Read(RunFolder folder)
    {
        using var reader = ChecksummedFile.TryOpen(folder.Inputs);
        if (reader is null)
            return null;
        if (reader.ReadInt32() > FormatVersion)
            throw new InputException($"The run in {folder.Root} was left by a newer Levda.");
        var inputs = JsonSerializer.Deserialize<RunInputs>(reader.ReadString(), Json.Options);
        return inputs?.Table is { } table ? inputs with { Table = table with { Observations = ReadRows(reader), HeldBack = ReadRows(reader) } } : inputs;
    }

    public void Write(RunFolder folder) => ChecksummedFile.Write(folder.Inputs, writer =>
    {
        writer.Write(FormatVersion);
        writer.Write(JsonSerializer.Serialize(this, Json.Options));
        WriteRows(writer, Table?.Observations ?? []);
        WriteRows(writer, Table?.HeldBack ?? []);
    });

    private static Observation[] ReadRows(BinaryReader reader)
    {
        var sensors = JsonSerializer.Deserialize<Sensor?[]>(reader.ReadString(), Json.Options) ?? [];
        return [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ =>
            new Observation(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadInt32(), reader.ReadDouble(), reader.ReadDouble())
            {
                Sensor = sensors[reader.ReadInt32()],
                Row = reader.ReadInt32(),
            })];
    }

    private static void WriteRows(BinaryWriter writer, IReadOnlyList<Observation> rows)
    {
        var sensors = rows.Select(row => row.Sensor).OfType<Sensor>().Distinct().Index().ToDictionary(item => item.Item, item => item.Index + 1);
        writer.Write(JsonSerializer.Serialize(sensors.Keys.Prepend(null), Json.Options));
        writer.Write(rows.Count);
        foreach (var row in rows)
        {
            writer.Write(row.Time);
            writer.Write(row.X);
            writer.Write(row.Y);
            writer.Write(row.Variable);
            writer.Write(row.Value);
            writer.Write(row.Sigma);
            writer.Write(row.Sensor is null ? 0 : sensors[row.Sensor]);
            writer.Write(row.Row);
        }
    }
}
