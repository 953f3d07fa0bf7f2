using Levda.Engine.Specs;

namespace Levda.Engine.Methods;

/// <summary>Settings that mean the same to several methods. A method gives its own defaults through <c>IMethod.Defaults</c>.</summary>
public static class MethodSettings
{
    public static Setting<int> Window { get; } =
        Setting.WholeNumber("window", "Window", "Output steps τ of later observations that inform each analysis. 0 makes a filter.", 5, 0, 200);

    public static Setting<double> Inflation { get; } =
        Setting.Number("inflation", "Inflation", "The factor ρ that widens the ensemble after each analysis.", 1, 0.5, 10);

    public static Setting<double> AdditiveInflation { get; } = Setting.Number(
        "additiveInflation", "Additive inflation", "The standard deviation σ of noise added to each latent coordinate after each analysis. A parameter's range is 2 in these units.", 0, 0, 10) with
    { Advanced = true };

    public static Setting<double> Localization { get; } =
        Setting.Number("localization", "Localisation", "The radius, in grid points, over which an observation's weight fades. 0 turns localisation off.", 0, 0, 10000);

    internal static Setting<int> Members { get; } =
        Setting.WholeNumber("members", "Members", "The ensemble size K. More members give steadier error bars and cost more time.", 100, 2, 2000);
}
