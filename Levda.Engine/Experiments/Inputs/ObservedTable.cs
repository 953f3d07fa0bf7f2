using System.Text.Json.Serialization;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>What a run has taken from its tables, on its own time axis. Rows that it no longer needs may have been dropped. It needs no TorchSharp.</summary>
/// <param name="Period">The run's output times.</param>
/// <param name="ReportGap">As <see cref="ObservationSchedule.ReportGap"/>.</param>
/// <param name="Holding">Which sensors are held back.</param>
/// <param name="Notes">Sentences for the user on what was left out or assumed, beyond the rejected rows.</param>
internal sealed record ObservedTable(RunPeriod Period, int ReportGap, HeldSensors Holding, IReadOnlyList<string> Notes)
{
    /// <summary>What the method is given, in order of time.</summary>
    [JsonIgnore]
    public IReadOnlyList<Observation> Observations { get; init; } = [];

    [JsonIgnore]
    public IReadOnlyList<Observation> HeldBack { get; init; } = [];

    /// <summary>What could not be used, after the first <see cref="RejectedBefore"/>.</summary>
    public IReadOnlyList<RejectedObservation> Rejected { get; init; } = [];

    public int RejectedBefore { get; init; }

    /// <summary>As <see cref="ObservationSchedule.LongestPeriod"/>. The first table settles it.</summary>
    public int LongestPeriod { get; init; }

    /// <summary>Whether the first table said anything of its sensors, so that the run's own tables have columns for that.</summary>
    public bool DescribesSensors { get; init; }

    /// <summary>By quantity, the error of rows that state none.</summary>
    public IReadOnlyDictionary<string, double> GuessedSigmas { get; init; } = new Dictionary<string, double>();

    /// <summary>The rows of earlier steps of the model's clock are only in the run's <c>observations.csv</c>.</summary>
    public int? DroppedBefore { get; init; }

    /// <exception cref="InputException">The plan's table cannot be read, or holds nothing that the run can use.</exception>
    public static ObservedTable Read(RunPlan plan) => Read(plan, new TablePiece(plan.Spec.Get(RunSettings.Observations)!));

    /// <inheritdoc cref="Read(RunPlan)"/>
    public static ObservedTable Read(RunPlan plan, TablePiece piece)
    {
        var content = piece.ReadSome(plan);
        var period = RunPeriod.Of(plan, content.Observations);
        var table = new ObservedTable(period, GapOf(content.Observations, period.Times.Interval), HeldSensors.Choose(content.Observations, plan.Spec), content.Notes)
        {
            LongestPeriod = content.Observations.Max(row => StepsIn(row, period.Times)),
            DescribesSensors = content.Observations.Any(row => row.Sensor is not null),
        };
        return table.With(table.OnOwnAxis(content), plan);
    }

    /// <summary>The whole steps that cover the time which a row is a mean over.</summary>
    public static int StepsIn(Observation row, TimeAxis times) => (int)Math.Ceiling(ObservationSchedule.StepOf(row.Sensor?.Period ?? 0, times.Interval));

    public SystemDescription SystemOf(RunPlan plan) => plan.System with { Times = Period.Times };

    /// <summary>The step of the model's clock at or after a row.</summary>
    public int StepOf(Observation row) => (int)Math.Ceiling(ObservationSchedule.StepOf(row.Time, Period.Times.Interval)) + Period.ModelStep - Period.Times.First;

    public ObservationTableContent OnOwnAxis(ObservationTableContent content) => Period.Shift == 0 ? content : content with
    {
        Observations = [.. content.Observations.Select(item => item with { Time = item.Time - Period.Shift })],
        Rejected = [.. content.Rejected.Select(item => item with { Time = item.Time - Period.Shift })],
    };

    /// <summary>With more rows, which are on its own axis. The period stays.</summary>
    public ObservedTable With(ObservationTableContent more, RunPlan plan)
    {
        var holding = Holding.Including(more.Observations, plan.Spec);
        var guessed = MissingErrors.Guess(this, more.Observations, plan);
        var (held, used) = holding.Split(MissingErrors.Fill(more.Observations, guessed.GuessedSigmas, plan));
        return guessed with
        {
            Holding = holding,
            Observations = Merge(Observations, used),
            HeldBack = Merge(HeldBack, held),
            Rejected = [.. Rejected, .. more.Rejected],
        };
    }

    /// <param name="step">Of the model's clock.</param>
    /// <param name="rejected">How many of all the rejected rows are on record.</param>
    public ObservedTable WithoutRowsBefore(int step, int rejected) => this with
    {
        Observations = [.. Observations.Where(row => StepOf(row) >= step)],
        HeldBack = [.. HeldBack.Where(row => StepOf(row) >= step)],
        Rejected = [.. Rejected.Skip(rejected - RejectedBefore)],
        RejectedBefore = rejected,
        DroppedBefore = step,
    };

    private static IReadOnlyList<Observation> Merge(IReadOnlyList<Observation> old, IReadOnlyList<Observation> more) =>
        old.Count == 0 ? more : [.. old.Concat(more).OrderBy(row => row.Time)];

    private static int GapOf(IReadOnlyList<Observation> rows, double interval)
    {
        var steps = rows.Select(row => Math.Ceiling(ObservationSchedule.StepOf(row.Time, interval))).Distinct().ToList();
        return steps.Count < 2 ? 1 : (int)steps.Zip(steps.Skip(1), (before, after) => after - before).Order().ElementAt((steps.Count - 2) / 2);
    }
}
