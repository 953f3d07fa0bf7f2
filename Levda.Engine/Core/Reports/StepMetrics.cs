namespace Levda.Engine.Scoring;

/// <summary>The scores of one output time. A figure is null where it needs a truth that the run lacks, or is not finite.</summary>
public sealed record StepMetrics(int Step, double Time)
{
    /// <summary>‖mean − truth‖ / ‖truth‖ over all variables and points.</summary>
    public double? RelativeRmse { get; init; }

    /// <summary>The mean of the members' own relative errors.</summary>
    public double? MemberError { get; init; }

    /// <summary>The standard deviation of the members' own relative errors.</summary>
    public double? MemberErrorSpread { get; init; }

    public double? Rmse { get; init; }

    /// <summary>The root of the ensemble's variance, averaged over variables and points.</summary>
    public double? Spread { get; init; }

    public double? SpreadErrorRatio { get; init; }

    public double? Crps { get; init; }

    /// <summary>The share of true values inside the ensemble's central 90% interval.</summary>
    public double? Coverage { get; init; }

    /// <summary>‖mean − truth‖ / ‖truth‖ over the parameters.</summary>
    public double? ParameterError { get; init; }

    public IReadOnlyDictionary<string, VariableMetrics> Variables { get; init; } = new Dictionary<string, VariableMetrics>();

    public IReadOnlyDictionary<string, ParameterEstimate> Parameters { get; init; } = new Dictionary<string, ParameterEstimate>();

    /// <summary>Null where the method took in no observations for this time.</summary>
    public WindowFit? Fit { get; init; }

    /// <summary>Of the held-back observations since the output time before, if there are any.</summary>
    public HeldBackScores? HeldBack { get; init; }
}

public sealed record VariableMetrics(double? RelativeRmse, double? Rmse, double? SpreadErrorRatio, double? Crps);

/// <summary>A run's scores with each point weighted by its area. A relative error here is a share of the truth's own standard deviation in time.</summary>
/// <param name="RelativeRmse">The root mean square of the variables' own.</param>
/// <param name="SpreadErrorRatio">Of all variables, each in units of that standard deviation.</param>
/// <param name="Variables">By name.</param>
public sealed record AreaScores(double? RelativeRmse, double? SpreadErrorRatio, IReadOnlyDictionary<string, VariableMetrics> Variables);

public sealed record ParameterEstimate(double? Mean, double? Spread, double? Truth);

/// <summary>How one window met its observations. It needs no truth.</summary>
/// <param name="Observations">How many it took in.</param>
/// <param name="BackgroundMisfit">RMS of observation minus background mean, in units of sigma.</param>
/// <param name="AnalysisMisfit">RMS of observation minus analysis mean, in units of sigma.</param>
/// <param name="ChiSquared">The mean of (observation − background)² / (sigma² + background variance): near 1 when the errors are as stated.</param>
/// <param name="Cost">The members' mean cost after the analysis, for a method that has one.</param>
/// <param name="Iterations">Optimiser or tempering steps.</param>
public sealed record WindowFit(int Observations, double? BackgroundMisfit, double? AnalysisMisfit, double? ChiSquared, double? Cost, int Iterations);

/// <summary>How well the analysis predicted observations that the method never saw. The prediction is a Gaussian of the ensemble's spread and the observation's own error.</summary>
/// <param name="Observations">How many were scored.</param>
/// <param name="Rmse">Of observation minus analysis mean, so it includes the observations' noise.</param>
/// <param name="Crps">Their mean CRPS.</param>
/// <param name="Coverage">The share that lie in the central 90% interval.</param>
public sealed record HeldBackScores(int Observations, double? Rmse, double? Crps, double? Coverage);
