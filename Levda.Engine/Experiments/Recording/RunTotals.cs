using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Sums up the scores of a run's output times as they come.</summary>
internal sealed class RunTotals(RunPlan plan, Evidence evidence)
{
    private const string SpinUp = "spin-up/";
    private const string Scored = "scored/";
    private const string Forecast = "forecast/";

    private readonly RunningMeans means = new("totals/");

    /// <summary>The scores of the last output time so far.</summary>
    public StepMetrics? Last { get; private set; }

    public int Count => Last?.Step + 1 ?? 0;

    private int Analyzed => evidence.System.Times.Count - plan.Spec.Get(RunSettings.Forecast);

    /// <summary>Whether an output time counts in the run's mean scores.</summary>
    public bool Scores(int step) => step >= evidence.System.SpinUpSteps && step < Analyzed;

    public void Add(StepMetrics step, IEnumerable<HeldBackPrediction> heldBack)
    {
        Last = step;
        var part = Scores(step.Step) ? Scored : step.Step < Analyzed ? SpinUp : Forecast;
        Add(part, new VariableMetrics(step.RelativeRmse, step.Rmse, step.SpreadErrorRatio, step.Crps));
        means.Add(part + "coverage", step.Coverage);
        foreach (var (name, scores) in step.Variables)
            Add($"{part}{name}/", scores);
        if (step.Fit is { } fit)
        {
            means.Add("background", fit.BackgroundMisfit * fit.BackgroundMisfit, fit.Observations);
            means.Add("analysis", fit.AnalysisMisfit * fit.AnalysisMisfit, fit.Observations);
            means.Add("chi squared", fit.ChiSquared, fit.Observations);
            means.Add("windows", 1);
        }
        foreach (var (variable, predictions) in heldBack.GroupBy(item => item.Observation.Variable, (variable, alike) => (variable, alike.ToList())))
        {
            AddHeldBack("held/", HeldBackPrediction.Score(predictions));
            AddHeldBack($"held/{evidence.System.Variables[variable].Name}/", HeldBackPrediction.Score(predictions));
        }
    }

    public RunSummary Summarize(ObservationCounts observations, RunSeconds seconds, Device device)
    {
        var system = evidence.System;
        var part = Count > system.SpinUpSteps ? Scored : SpinUp;
        var all = MeansOf(part);
        var variables = system.Variables.Concat(system.DerivedVariables).Where(variable => means.WeightOf($"{part}{variable.Name}/steps") > 0);
        return new RunSummary
        {
            Spec = plan.Spec,
            RelativeRmse = all.RelativeRmse,
            Rmse = all.Rmse,
            SpreadErrorRatio = all.SpreadErrorRatio,
            Crps = all.Crps,
            Coverage = means[part + "coverage"],
            ParameterError = Last?.ParameterError,
            Variables = variables.ToDictionary(variable => variable.Name, variable => MeansOf($"{part}{variable.Name}/")),
            Parameters = Last?.Parameters ?? new Dictionary<string, ParameterEstimate>(),
            Diverged = Count < system.Times.Count,
            Observations = observations,
            Innovations = means["windows"] is null ? null : new(Root(means["background"]), Root(means["analysis"]), means["chi squared"]),
            HeldBack = SummarizeHeldBack(),
            Forecast = Count <= Analyzed ? null : new(Analyzed, Count - Analyzed, MeansOf(Forecast).Rmse, MeansOf(Forecast).SpreadErrorRatio),
            Seconds = seconds,
            Device = device.type == DeviceType.CUDA ? "cuda" : "cpu",
            LevdaVersion = LevdaVersion.Current,
            ModelChecksum = plan.Model?.Checksum,
        };
    }

    public void Save(SavedState state) => means.Save(state);

    public void Resume(RunCheckpoint checkpoint)
    {
        means.Resume(checkpoint.Recorded);
        Last = checkpoint.Progress.Last;
    }

    private static double? Root(double? square) => square is { } known ? Math.Sqrt(known) : null;

    private void Add(string part, VariableMetrics scores)
    {
        means.Add(part + "steps", 1);
        means.Add(part + "relative", scores.RelativeRmse);
        means.Add(part + "rmse", scores.Rmse);
        means.Add(part + "ratio", scores.SpreadErrorRatio);
        means.Add(part + "crps", scores.Crps);
    }

    private VariableMetrics MeansOf(string part) => new(means[part + "relative"], means[part + "rmse"], means[part + "ratio"], means[part + "crps"]);

    private void AddHeldBack(string part, HeldBackScores scores)
    {
        means.Add(part + "square", scores.Rmse * scores.Rmse, scores.Observations);
        means.Add(part + "crps", scores.Crps, scores.Observations);
        means.Add(part + "coverage", scores.Coverage, scores.Observations);
    }

    private HeldBackScores HeldBackOf(string part) =>
        new((int)means.WeightOf(part + "coverage"), Root(means[part + "square"]), means[part + "crps"], means[part + "coverage"]);

    private HeldBackSummary? SummarizeHeldBack()
    {
        if (HeldBackOf("held/") is not { Observations: > 0 } all)
            return null;
        var byVariable = evidence.System.Variables.Select(variable => KeyValuePair.Create(variable.Name, HeldBackOf($"held/{variable.Name}/")));
        var sensors = evidence.Table?.Holding.Held.Count ?? 0;
        return new(sensors, all.Observations, all.Rmse, all.Crps, all.Coverage, byVariable.Where(variable => variable.Value.Observations > 0).ToDictionary());
    }
}
