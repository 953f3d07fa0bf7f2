using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;

namespace Levda.Engine.Experiments.Recording;

/// <summary>How far a run had come.</summary>
/// <param name="Steps">The scores so far.</param>
/// <param name="Fields">The name of the unfinished file that holds the fields so far.</param>
/// <param name="Seconds">The time spent so far.</param>
internal sealed record RunProgress(IReadOnlyList<StepMetrics> Steps, string Fields, RunSeconds Seconds);

/// <param name="Progress">How far the run had come.</param>
/// <param name="Recorded">All else that the recorder had gathered.</param>
/// <param name="Cycle">The method's state.</param>
internal sealed record RunCheckpoint(RunProgress Progress, SavedState Recorded, SavedState Cycle);

/// <summary>Keeps the newest checkpoint in a run's folder. Only a killed process leaves one behind.</summary>
internal sealed class CheckpointFile(RunFolder folder, RunPlan plan, Evidence evidence, RunOptions options, Device device) : IDisposable
{
    private const int FormatVersion = 3;

    // However large the ensemble, saving takes no more than one part in this many of the run.
    private const int WorkPerSave = 30;

    private readonly Stopwatch sinceSave = Stopwatch.StartNew();
    private readonly Lazy<string> identity = new(() => string.Join(
        '\n',
        FormatVersion,
        LevdaVersion.Current,
        plan.Spec,
        plan.Model?.Checksum,
        options.Maps,
        device.type,
        Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(Observation.ToNumbers(evidence.Observations).AsSpan())))));

    private TimeSpan lastSave;

    public bool IsDue => sinceSave.Elapsed >= options.CheckpointInterval && (options.CheckpointInterval == TimeSpan.Zero || sinceSave.Elapsed >= WorkPerSave * lastSave);

    /// <returns>Null unless a whole checkpoint of this very run is there. Its tensors belong to the caller's dispose scope.</returns>
    public RunCheckpoint? Read()
    {
        using var reader = ChecksummedFile.TryOpen(folder.Checkpoint);
        if (reader is null || reader.ReadString() != identity.Value)
            return null;
        var progress = JsonSerializer.Deserialize<RunProgress>(reader.ReadString(), Json.Options);
        return progress is null ? null : new(progress, SavedState.Read(reader, device), SavedState.Read(reader, device));
    }

    public void Write(RunCheckpoint checkpoint)
    {
        sinceSave.Restart();
        ChecksummedFile.Write(folder.Checkpoint, writer =>
        {
            writer.Write(identity.Value);
            writer.Write(JsonSerializer.Serialize(checkpoint.Progress, Json.Options));
            checkpoint.Recorded.Write(writer);
            checkpoint.Cycle.Write(writer);
        });
        lastSave = sinceSave.Elapsed;
        sinceSave.Restart();
    }

    public void Dispose()
    {
        StopFile.Check();
        File.Delete(folder.Checkpoint);
    }
}
