using Levda.Engine.Geometry;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>All that a stretch of observations has told of their errors and of the prior. It is in the transformed variables.</summary>
/// <param name="Until">The last output time that it may have seen.</param>
/// <param name="Variables">By variable.</param>
internal sealed record Calibration(int Until, IReadOnlyList<VariableCalibration> Variables);

/// <param name="Weather">For what changes from step to step.</param>
/// <param name="Interpolation">The same as optimal interpolation takes it.</param>
/// <param name="Kriging">The same as kriging takes it.</param>
internal sealed record VariableCalibration(ErrorModel Weather, ErrorModel Interpolation, ErrorModel Kriging)
{
    public const double Steadiest = 200;

    /// <summary>False until the variable has been observed.</summary>
    public bool IsFitted { get; init; }

    /// <summary>How many observations the recent size of the errors is worth, against those of one step. It is small for showers.</summary>
    public double Steadiness { get; init; } = Steadiest;

    /// <summary>The variance among one station's reports within a step, beyond their stated errors.</summary>
    public double Jitter { get; init; }

    /// <summary>The mean of the stated errors' variances.</summary>
    public double Stated { get; init; }

    /// <summary>Those that have stayed in place.</summary>
    public IReadOnlyList<StationEstimate> Stations { get; init; } = [];

    /// <summary>How the stations' means depart from the climate, if they do.</summary>
    public Shift? Shift { get; init; }

    /// <summary>The same for places whose elevation is known, where the record has no ground and elevation helps.</summary>
    public Shift? ShiftByElevation { get; init; }

    /// <summary>False where the shared part of the means may be passing weather. Only the biases are then taken off.</summary>
    public bool ShiftLasts { get; init; } = true;

    /// <summary>Whether the stretch was short beside the fields' memory.</summary>
    public bool IsBrief { get; init; }

    public bool UsesElevation => (ShiftByElevation ?? Shift)?.Lapse > 0;
}

/// <param name="Variability">A factor on the record's variance.</param>
/// <param name="Noise">The variance that each sensor has beyond its stated error.</param>
/// <param name="Local">What the modes lack.</param>
internal sealed record ErrorModel(double Variability = 1, double Noise = 0, LocalCovariance Local = default)
{
    /// <summary>What is left of the variance outside the modes, once the local field has taken its part.</summary>
    public double Roughness(double outside) => Math.Max(0, Variability * outside - Local.Variance);
}

/// <param name="Sensor">Its name and elevation.</param>
/// <param name="Site">Where it is.</param>
/// <param name="Reports">The steps in which it had any that were believed.</param>
/// <param name="Mean">Its departure from the climate over the whole stretch.</param>
/// <param name="MeanNoise">The variance of that, from its noise.</param>
internal sealed record StationEstimate(Sensor? Sensor, Site Site, int Reports, double Mean, double MeanNoise)
{
    /// <summary>By how much it is noisier than the others, if it plainly is.</summary>
    public double ExtraNoise { get; init; }

    public Drift? Drift { get; init; }
}

/// <param name="From">The output time from which it is not believed.</param>
/// <param name="Size">How far it has moved against its neighbours.</param>
internal sealed record Drift(int From, double Size);

/// <summary>The prior of the stations' means: the modes, a smooth field and a level, which the map shares, and each station's own bias.</summary>
/// <param name="Modal">A factor on the record's covariance.</param>
/// <param name="Smooth">The field.</param>
/// <param name="Level">The level's variance.</param>
/// <param name="Lapse">The variance of the change over a kilometre of elevation.</param>
/// <param name="Bias">The variance of an ordinary station's bias.</param>
internal sealed record Shift(double Modal, LocalCovariance Smooth, double Level, double Lapse, double Bias)
{
    /// <summary>By station, what adds to <see cref="Bias"/> for one that stands out.</summary>
    public IReadOnlyList<double>? Extras { get; init; }

    /// <summary>Whether <see cref="Modal"/> is a factor on <see cref="ModeFields.SlowCovariance"/> instead.</summary>
    public bool IsSlow { get; init; }

    /// <summary>A factor on all these variances.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>The variance of the bias of a station that has not been seen.</summary>
    public double UnseenBias { get; init; }
}
