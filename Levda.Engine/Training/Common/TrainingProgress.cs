using Levda.Engine.Experiments;

namespace Levda.Engine.Training.Common;

/// <summary>Reports a training's stages as shares of its whole time, and stops it when it is cancelled.</summary>
internal sealed class TrainingProgress(Action<Report>? listener, CancellationToken cancellation)
{
    private const double SmallestStep = 0.004;

    private string stage = "";
    private double from;
    private double to;
    private double reported;

    /// <summary>Starts a stage that ends at the given share of the whole.</summary>
    public void Begin(string name, double until)
    {
        (stage, from, to, reported) = (name, to, until, -1);
        Report(0);
    }

    /// <summary>Starts a stage that takes the given share of the time that is left.</summary>
    public void BeginShareOfRest(string name, double share) => Begin(name, to + share * (1 - to));

    /// <param name="share">How much of the present stage is done.</param>
    public void Report(double share)
    {
        cancellation.ThrowIfCancellationRequested();
        var fraction = from + share * (to - from);
        if (fraction >= reported + SmallestStep)
            listener?.Invoke(new StageReport(stage, reported = fraction));
    }

    public void Send(Report report) => listener?.Invoke(report);
}
