using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Stations;

/// <summary>The settings of the methods that run on a model of a record.</summary>
internal static class StationSettings
{
    public static Setting<int> CalibrationSteps { get; } = Setting.WholeNumber(
        "calibrationSteps",
        "Calibration steps",
        "The first output steps, from which the sensors' errors and biases are estimated before the run starts. 0 takes the table and the record at their word.",
        366,
        0,
        5000) with
    { Advanced = true };

    public static Setting<int> Folds { get; } = Setting.WholeNumber(
        "folds", "Cross-validation folds", "The parts of the network that are hidden in turn, to score the run beside the usual methods. 0 saves that time.", 5, 0, 20) with
    { Advanced = true };

    public static IReadOnlyList<Setting> All { get; } = [CalibrationSteps, Folds];
}

internal enum Estimator
{
    Levda,
    Interpolation,
    Kriging,
}

/// <summary>How a <see cref="StationCycle"/> works. The defaults are those of the two that have no memory.</summary>
internal sealed record StationOptions(Estimator Estimator, int CalibrationSteps, int Folds)
{
    /// <summary>The later steps that inform an analysis.</summary>
    public int Lookahead { get; init; }

    /// <summary>How often an operator is linearised.</summary>
    public int Rounds { get; init; } = 2;

    /// <summary>In standard deviations. 0 refuses no observation, for any reason.</summary>
    public double OutlierThreshold { get; init; } = 6;

    public bool CountsModelError { get; init; } = true;

    /// <summary>Whether the error bars follow the size of the residuals.</summary>
    public bool Widens { get; init; }

    public double Inflation { get; init; } = 1;

    public double AdditiveInflation { get; init; }

    public bool HasMemory => Estimator == Estimator.Levda;

    public static StationOptions Of(Estimator estimator, Spec settings) =>
        new(estimator, settings.Get(StationSettings.CalibrationSteps), settings.Get(StationSettings.Folds));
}
