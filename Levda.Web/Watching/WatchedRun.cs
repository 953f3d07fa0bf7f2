using System.Diagnostics;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using Levda.Jobs.Runs;
using Levda.Web.Diagnostics;
using Levda.Web.Maps;
using Levda.Web.Runs;

namespace Levda.Web.Watching;

/// <summary>All that the watching page knows of one run.</summary>
internal sealed class WatchedRun(RunFolder folder, MapSource source)
{
    private const int MostSpeedSamples = 100;

    private readonly RunHistory history = new();
    private readonly Queue<(long Time, int Count)> samples = [];
    private DateTime sensorsWritten;

    /// <summary>Null until it has been read.</summary>
    public Run? Run { get; private set; }

    /// <summary>Null until the engine has started.</summary>
    public SystemDescription? System { get; private set; }

    /// <summary>The scores up to the last observation.</summary>
    public IReadOnlyList<StepMetrics> Steps { get; private set; } = [];

    /// <summary>How many output times those cover.</summary>
    public int Count => Steps.Count == 0 ? 0 : Steps[^1].Step + 1;

    public IReadOnlyList<SensorCount> Sensors { get; private set; } = [];

    /// <summary>The output time of the newest rolling forecast, if there is one.</summary>
    public int? Outlook { get; private set; }

    public IReadOnlyList<Finding> Alerts => Run is null || System is null ? [] : RunAlerts.Of(Run, System, Steps, Sensors, DateTime.UtcNow);

    /// <summary>Null unless it has been seen to move.</summary>
    public double? SecondsPerStep => Run?.State == RunState.Running && samples.Count > 2
        ? Stopwatch.GetElapsedTime(samples.Peek().Time, samples.Last().Time).TotalSeconds / (samples.Last().Count - samples.Peek().Count)
        : null;

    public double? SecondsLeft => SecondsPerStep * (System?.Times.Count - history.Count);

    public void Take(RunUpdate update)
    {
        var before = history.Count;
        history.Add(update.Reports);
        if (update.Run.Attempt != Run?.Attempt || history.Count < before)
            samples.Clear();
        else if (history.Count > before)
            samples.Enqueue((Stopwatch.GetTimestamp(), history.Count));
        if (samples.Count > MostSpeedSamples)
            samples.Dequeue();
        (Run, System) = (update.Run, source.SystemOf(update.Run.Id));
        var analysed = System?.Times.Count - Run.Spec.Get(RunSettings.Forecast);
        Steps = [.. history.Steps.TakeWhile(step => step.Step < analysed)];
        Outlook = folder.Outlooks() is [.., var newest] ? newest : null;
        if (File.GetLastWriteTimeUtc(folder.Sensors) is var written && written != sensorsWritten)
            (Sensors, sensorsWritten) = (SensorCount.Read(folder.Sensors), written);
    }
}
