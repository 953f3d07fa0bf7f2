using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Scoring;

namespace Levda.Jobs.Studies;

internal enum ScoreUnit
{
    Number,
    Share,
    Seconds,
}

/// <summary>A figure that runs are compared by.</summary>
/// <param name="Key">Its name in study files and addresses.</param>
/// <param name="Title">Its name in tables and charts.</param>
/// <param name="Unit">How it is shown.</param>
/// <param name="OfRun">Reads it from a finished run.</param>
/// <param name="OfStep">Reads it from an output time. Null for a figure that only a whole run has.</param>
/// <param name="Ideal">The best value, where that is not zero.</param>
internal sealed record Score(string Key, string Title, ScoreUnit Unit, Func<RunSummary, double?> OfRun, Func<StepMetrics, double?>? OfStep, double? Ideal = null)
{
    public static Score RelativeRmse { get; } = new("relativeRmse", "Relative RMSE", ScoreUnit.Share, run => run.RelativeRmse, step => step.RelativeRmse);

    /// <summary>The one score of accuracy that a run on real observations has.</summary>
    public static Score HeldBackRmse { get; } = new("heldBackRmse", "Held-back RMSE", ScoreUnit.Number, run => run.HeldBack?.Rmse, null) { IsOccasional = true };

    public static IReadOnlyList<Score> All { get; } =
    [
        RelativeRmse,
        new("areaError", "Error by area, of the variability", ScoreUnit.Share, run => run.ByArea?.RelativeRmse, null) { IsOccasional = true },
        new("rmse", "RMSE", ScoreUnit.Number, run => run.Rmse, step => step.Rmse),
        new("spreadErrorRatio", "Spread–error ratio", ScoreUnit.Number, run => run.SpreadErrorRatio, step => step.SpreadErrorRatio, Ideal: 1),
        new("crps", "CRPS", ScoreUnit.Number, run => run.Crps, step => step.Crps),
        new("parameterError", "Parameter error", ScoreUnit.Share, run => run.ParameterError, step => step.ParameterError),
        HeldBackRmse,
        new("seconds", "Assimilation time", ScoreUnit.Seconds, run => run.Seconds.Assimilation, null),
    ];

    /// <summary>Whether most runs lack it, so that a table shows it only where some run has it.</summary>
    public bool IsOccasional { get; init; }

    /// <summary>What <see cref="OfRun"/> would be for a run of these output times. Null for a figure that only a whole run has.</summary>
    public double? Over(IReadOnlyList<StepMetrics> steps)
    {
        if (Key == HeldBackRmse.Key)
        {
            var held = steps.Select(step => step.HeldBack).OfType<HeldBackScores>().ToList();
            return Math.Sqrt(held.Sum(scores => scores.Observations * scores.Rmse * scores.Rmse).GetValueOrDefault() / held.Sum(scores => scores.Observations));
        }

        return OfStep is null ? null : (Key == "parameterError" ? steps.TakeLast(1) : steps).Average(OfStep);
    }

    /// <summary>Those that a study is about.</summary>
    /// <exception cref="InputException">It names one that does not exist.</exception>
    public static IReadOnlyList<Score> Of(StudyFile study) => study.Scores is { Count: > 0 } keys ? [.. keys.Select(Get).Distinct()] : [RelativeRmse];

    public static Score? Find(string? key) => All.FirstOrDefault(score => score.Key.Equals(key, StringComparison.OrdinalIgnoreCase));

    private static Score Get(string key) =>
        Find(key) ?? throw InputException.For("scores", $"There is no score {UserFile.Quote(key)}. The scores are {string.Join(", ", All.Select(score => score.Key))}.");
}
