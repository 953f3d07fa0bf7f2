using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Smoother;

/// <summary>The ways in which <c>levda</c> departs from the paper. Each can be switched on its own, so that its effect can be measured.</summary>
internal static class SmootherSettings
{
    public static Setting<string> MemberUpdate { get; } = Advanced(Setting.Choice(
        "memberUpdate",
        "Member update",
        "square-root: each member has its own anchor, placed so that the ensemble gets the posterior's spread. randomized: each keeps its background and sees perturbed observations. shared: all minimise one cost, as in the paper.",
        "square-root",
        "randomized",
        "shared"));

    public static Setting<bool> CountOnce { get; } =
        Advanced(Setting.Switch("countOnce", "Count observations once", "Take in each observation only when it enters the window, and not in every window that holds it.", true));

    public static Setting<bool> Reduce { get; } =
        Advanced(Setting.Switch("reduce", "Reduce to the rank", "Optimise in as many coordinates as the ensemble has independent directions, and not one for each member.", true));

    public static Setting<string> Optimizer { get; } = Advanced(Setting.Choice(
        "optimizer", "Optimiser", "gauss-newton: exact gradients with one Hessian for all members. lbfgs: each member learns its own, as in the paper.", "gauss-newton", "lbfgs"));

    public static Setting<int> Iterations { get; } = Advanced(Setting.WholeNumber("iterations", "Iterations", "The most optimiser steps in a window.", 3, 1, 1000));

    public static Setting<bool> ClosedForm { get; } = Advanced(Setting.Switch(
        "closedForm", "Closed form", "Solve a window for all members at once where the surrogate proves linear across them. It changes the time, and hardly the result.", true));

    public static Setting<bool> GlobalSearch { get; } = Advanced(Setting.Switch(
        "globalSearch", "Global search", "Search the whole parameter range with tempered particles until the observations have singled out one place in it.", true));

    public static Setting<int> Particles { get; } = Advanced(Setting.WholeNumber("particles", "Particles", "The size of the global search.", 256, 16, 20000));

    public static Setting<double> LockOn { get; } = Advanced(Setting.Number(
        "lockOn", "Lock-on spread", "The search ends when each parameter's spread is below this share of its range.", 0.01, 0, 1));

    public static Setting<bool> SurrogateError { get; } = Advanced(Setting.Switch(
        "surrogateError", "Surrogate error", "Use the surrogate's measured errors: let observations correct them, and count what remains in the spread.", true));

    public static Setting<int> ResidualRuns { get; } = Advanced(Setting.WholeNumber(
        "residualRuns", "Residual runs", "How many held-out runs, nearest in their parameters, lend their errors as columns. With 0 the error only widens the spread.", 16, 0, 1024));

    public static Setting<int> ResidualShifts { get; } =
        Advanced(Setting.WholeNumber("residualShifts", "Residual shifts", "Each run's errors also serve shifted by up to this many output steps either way.", 2, 0, 20));

    public static Setting<int> ResidualWindow { get; } =
        Advanced(Setting.WholeNumber("residualWindow", "Residual window", "The correction at a time uses observations up to this many output steps away, within the window.", 3, 0, 50));

    public static Setting<double> Unexplained { get; } = Advanced(Setting.Number(
        "unexplained", "Unexplained share", "The share of the surrogate's error variance that residual columns are taken not to span.", 0.3, 0, 1));

    public static Setting<string> Constraint { get; } = Advanced(Setting.Choice(
        "constraint", "Constraint", "strong: the dynamics are exact. weak: each step has an error that is estimated too. auto: weak for a model learned from a record.", "auto", "strong", "weak"));

    public static Setting<double> OutlierThreshold { get; } = Advanced(Setting.Number(
        "outlierThreshold", "Outlier threshold", "Refuse an observation this many standard deviations from what the background and the other observations predict. 0 refuses none.", 6, 0, 1000));

    public static Setting<bool> Widen { get; } = Advanced(Setting.Switch(
        "widen", "Widen by the misfit", "Where the observations lie further from the analysis than their errors explain, add the excess to the error bars.", true));

    public static Setting<double> ParameterWidening { get; } = Advanced(Setting.Number(
        "parameterWidening", "Parameter widening", "A factor on the parameters' reported spread, for the part of the surrogate's error that passes for another value of them.", 1, 1, 100));

    public static Setting<double> SourceRadius { get; } = Advanced(Setting.Number(
        "sourceRadius",
        "Source radius",
        "For waves from any source: the prior gathers round the estimated source, smoothed over this many grid points. 0 keeps it even.",
        9,
        0,
        1000));

    public static Setting<bool> AdaptInflation { get; } = Advanced(Setting.Switch(
        "adaptInflation", "Adapt the inflation", "For a chaotic flow: raise or lower the inflation until the spread explains the innovations.", true));

    public static Setting<string> ScoreAt { get; } = Advanced(Setting.Choice(
        "scoreAt", "Estimate at", "start: each time is estimated with the observations of the window after it. end: with those up to it only, as a forecast would start.", "start", "end"));

    public static IReadOnlyList<Setting> All { get; } =
    [
        MethodSettings.Window, MethodSettings.Inflation, MethodSettings.AdditiveInflation, MemberUpdate, CountOnce, Reduce, Optimizer, Iterations, ClosedForm,
        GlobalSearch, Particles, LockOn, SurrogateError, ResidualRuns, ResidualShifts, ResidualWindow, Unexplained, Constraint, OutlierThreshold, ScoreAt,
        Widen, ParameterWidening, SourceRadius, MethodSettings.Localization, AdaptInflation,
    ];

    /// <summary>Every departure switched off.</summary>
    public static Spec AsPrinted { get; } = Spec.Empty.With(MemberUpdate, "shared").With(CountOnce, false).With(Reduce, false).With(Optimizer, "lbfgs")
        .With(GlobalSearch, false).With(SurrogateError, false).With(Constraint, "strong").With(OutlierThreshold, 0).With(Widen, false);

    /// <summary>The output steps of later observations that inform an analysis.</summary>
    public static int Lookahead(Spec settings) => settings.Get(ScoreAt) == "end" ? 0 : settings.Get(MethodSettings.Window);

    /// <summary>Whether the settings pose the problem that <see cref="LinearWindow"/> solves.</summary>
    public static bool AllowClosedForm(Spec settings) =>
        settings.Get(ClosedForm) && settings.Get(CountOnce) && settings.Get(Reduce) && settings.Get(MemberUpdate) == "square-root" && settings.Get(Optimizer) == "gauss-newton";

    private static Setting<T> Advanced<T>(Setting<T> setting) => setting with { Advanced = true };
}
