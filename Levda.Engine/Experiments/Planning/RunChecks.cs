using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Planning;

/// <summary>Refuses settings that are each valid but do not go together.</summary>
internal static class RunChecks
{
    /// <param name="plan">With its complete spec.</param>
    /// <param name="given">The spec as the user gave it.</param>
    /// <exception cref="InputException">The plan cannot run.</exception>
    public static void Check(RunPlan plan, Spec given)
    {
        CheckModel(plan);
        CheckPeriod(plan, given);
        CheckTruth(plan);
        CheckSampling(plan);
        plan.Method.Check(plan.Workload);
        CheckKindOfRun(plan, given);
    }

    private static void CheckModel(RunPlan plan)
    {
        var needsSurrogate = plan.Method.Capabilities.NeedsSurrogate;
        if (plan.Simulated is null && plan.IsTwin)
            throw InputException.For("observations", "This model has no simulator to make a truth with, so the run needs observations (--observations).");
        if (plan.Simulated is null && !needsSurrogate)
            throw InputException.For("method", $"{plan.Method.Name} forecasts with the simulator, and this model has none.");
        if (plan.Model is null && needsSurrogate && plan.Simulated is not IDifferentiableSystem)
            throw InputException.For("model", $"No model is shipped for {plan.System.Name}. Make one with levda train and give it with --model.");
    }

    private static void CheckPeriod(RunPlan plan, Spec given)
    {
        var (longest, steps, forecast) = (plan.Subject.LongestRun, given.Get(RunSettings.Steps), plan.Spec.Get(RunSettings.Forecast));
        const string Fixed = "This model has a fixed period, and every run goes on to its end.";
        if (forecast > 0 && longest is null && plan.Model?.Kind.IsOpenEnded != true)
            throw InputException.For("forecast", $"{Fixed} Only a model that starts anywhere, such as one learned from a record, takes further steps.");
        if (steps > 0 && !plan.IsTwin)
            throw InputException.For("steps", "A run on your own observations lasts to the last of them. --forecast takes it further.");
        if (steps > 0 && longest is null)
            throw InputException.For("steps", $"{Fixed} Only a model that starts anywhere takes another length.");
        if (steps > longest)
            throw InputException.For("steps", $"This model's error is known for {longest} output times, so a run may not have {steps}.");
        if (plan.IsTwin && forecast >= plan.System.Times.Count)
            throw InputException.For("forecast", $"A twin's forecast is the end of its {plan.System.Times.Count} output times (--steps), so it must have fewer.");
    }

    private static void CheckTruth(RunPlan plan)
    {
        if (plan.Subject.OfTruth is not { } truth)
            return;
        foreach (var (name, value) in plan.Spec.Get(RunSettings.Parameter) ?? new Dictionary<string, double>())
            truth.Description.CheckParameter(name, value);
    }

    private static void CheckSampling(RunPlan plan)
    {
        var (sampling, method) = (plan.Spec.Get(RunSettings.Sampling), plan.Method);
        var moves = sampling is "moving" or "irregular";
        if (moves && plan.Spec.Get(RunSettings.Sensors) is not null)
            throw InputException.For("sensors", "Given sensor positions stay fixed, so the sampling must be grid or irregular-times.");
        if (plan.IsTwin && plan.Spec.Get(RunSettings.Stride) == 0 && !plan.System.Grid.Geographic)
            throw InputException.For("stride", "The stride must be 1 or more. Only the globe has a network on land, which 0 stands for.");
        if (moves && !method.Capabilities.MovingSensors)
            throw InputException.For("sampling", $"{method.Name} cannot take moving sensors.");
        if (sampling is "irregular-times" or "irregular" && !method.Capabilities.IrregularTimes)
            throw InputException.For("sampling", $"{method.Name} cannot take observations between the output times.");
    }

    private static void CheckKindOfRun(RunPlan plan, Spec given)
    {
        if (plan.IsTwin && RunSettings.Observed.FirstOrDefault(IsLeftOut) is { } unused)
            throw InputException.For(unused.Key, $"{unused.Label} ({unused.Flag}) is for a run on your own observations (--observations).");
        if (plan.Spec.Get(RunSettings.Pack) && plan.Spec.Get(RunSettings.Follow))
            throw InputException.For(RunSettings.Pack.Key, "A run that waits for more observations (--follow) never ends, so it cannot be packed (--pack).");
        if (IsLeftOut(RunSettings.InitialState))
            throw InputException.For(RunSettings.InitialState.Key, "The initial state (--initial-state) is a twin's truth. A run on your own observations estimates it.");

        bool IsLeftOut(Setting setting) => !plan.Spec.Values.ContainsKey(setting.Key)
            && given.Values.TryGetValue(setting.Key, out var value)
            && !setting.Convert(value).Equals(setting.DefaultValue);
    }
}
