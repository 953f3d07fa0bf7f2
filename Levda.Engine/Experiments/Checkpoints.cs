using System.Diagnostics;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Methods;

namespace Levda.Engine.Experiments;

/// <summary>Decides when a run saves its state, and watches the room that is left for it.</summary>
internal sealed class Checkpoints(RunFolder folder, string identity, RunOptions options)
{
    // However large the ensemble, saving takes no more than one part in this many of the run.
    private const int WorkPerSave = 30;

    // For the state's second copy while it is replaced, and for whatever else must still be written.
    private const long SpareBytes = 32 << 20;

    private readonly Stopwatch sinceSave = Stopwatch.StartNew();
    private TimeSpan lastSave;

    /// <summary>That of the last one that was written.</summary>
    public RunProgress? Progress { get; private set; }

    public bool IsDue => sinceSave.Elapsed >= options.CheckpointInterval && (options.CheckpointInterval == TimeSpan.Zero || sinceSave.Elapsed >= WorkPerSave * lastSave);

    /// <summary>What one output time writes.</summary>
    public double StepBytes { get; init; }

    public bool IsDiskNearlyFull => options.Disk.FreeBytes(folder.Root) < SpareBytes + 2 * StepBytes + GrowingFile.LengthOf(folder.Checkpoint);

    public IOException FullDisk(Exception? cause = null) =>
        new($"The disk is full. The results so far are kept. Make room, and the run goes on with levda run --continue {folder.Root}", cause);

    public void Save(RunRecorder recorder, AssimilationCycle cycle, RunSeconds seconds)
    {
        using var scope = torch.NewDisposeScope();
        sinceSave.Restart();
        var checkpoint = recorder.Save(identity, cycle, seconds);
        checkpoint.Write(folder);
        (Progress, lastSave) = (checkpoint.Progress, sinceSave.Elapsed);
        sinceSave.Restart();
    }
}
