using System.Text.Json;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;

namespace Levda.Engine.Experiments.Recording;

/// <summary>How far a run had come. Steps are on the model's clock.</summary>
/// <param name="Identity">Tells the run from others that were in its folder.</param>
/// <param name="Last">The scores of the last output time that was recorded, if any was.</param>
/// <param name="TakenUntil">As <see cref="AssimilationCycle.TakenUntil"/>.</param>
/// <param name="OldestNeeded">As <see cref="AssimilationCycle.OldestNeeded"/>.</param>
/// <param name="RejectedRows">As <see cref="ObservationTally.RejectedRows"/>.</param>
/// <param name="Lengths">Of the files that grow, by name.</param>
/// <param name="Seconds">The time spent so far.</param>
internal sealed record RunProgress(
    string Identity, StepMetrics? Last, int TakenUntil, int OldestNeeded, int RejectedRows, IReadOnlyDictionary<string, long> Lengths, RunSeconds Seconds);

/// <summary>All that a run needs to go on as if it had never stopped, beside its inputs.</summary>
/// <param name="Progress">How far it had come.</param>
/// <param name="Recorded">All else that the recorder had gathered.</param>
/// <param name="Cycle">The method's state. It is empty before the first analysis.</param>
internal sealed record RunCheckpoint(RunProgress Progress, SavedState Recorded, SavedState Cycle)
{
    private const int FormatVersion = 1;

    /// <returns>Null unless the folder has a whole checkpoint of this run, and all that it counts on. Its tensors belong to the caller's dispose scope.</returns>
    /// <exception cref="InputException">A newer Levda wrote it.</exception>
    public static RunCheckpoint? Read(RunFolder folder, string identity, Device device)
    {
        using var reader = ChecksummedFile.TryOpen(folder.Checkpoint);
        if (reader is null)
            return null;
        if (reader.ReadInt32() > FormatVersion)
            throw new InputException($"The run in {folder.Root} was left by a newer Levda.");
        var progress = JsonSerializer.Deserialize<RunProgress>(reader.ReadString(), Json.Options);
        if (progress?.Identity != identity || progress.Lengths.Any(file => GrowingFile.LengthOf(Path.Combine(folder.Root, file.Key)) < file.Value))
            return null;
        return new(progress, SavedState.Read(reader, device), SavedState.Read(reader, device));
    }

    public void Write(RunFolder folder) => ChecksummedFile.Write(folder.Checkpoint, writer =>
    {
        writer.Write(FormatVersion);
        writer.Write(JsonSerializer.Serialize(Progress, Json.Options));
        Recorded.Write(writer);
        Cycle.Write(writer);
    });
}
