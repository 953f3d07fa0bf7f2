using Levda.Engine.Scoring;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments;

/// <summary>A run's <c>summary.json</c>. Scores are means over the output times; a missing figure is null.</summary>
public sealed record RunSummary
{
    public int FormatVersion { get; init; } = 1;

    /// <summary>The spec with every default filled in.</summary>
    public required Spec Spec { get; init; }

    public double? RelativeRmse { get; init; }

    public double? Rmse { get; init; }

    public double? SpreadErrorRatio { get; init; }

    public double? Crps { get; init; }

    public double? Coverage { get; init; }

    /// <summary>At the last output time, like <see cref="Parameters"/>.</summary>
    public double? ParameterError { get; init; }

    public required IReadOnlyDictionary<string, VariableMetrics> Variables { get; init; }

    public required IReadOnlyDictionary<string, ParameterEstimate> Parameters { get; init; }

    /// <summary>For a run with a truth, on longitudes and latitudes.</summary>
    public AreaScores? ByArea { get; init; }

    /// <summary>The share of true values at each rank among the members, in up to 20 bins. Flat when calibrated.</summary>
    public IReadOnlyList<double>? RankHistogram { get; init; }

    /// <summary>Whether the ensemble stopped being finite. The scores then cover the times before that.</summary>
    public bool Diverged { get; init; }

    public required ObservationCounts Observations { get; init; }

    /// <summary>How the observations that were used met the background and the analysis. It needs no truth.</summary>
    public InnovationSummary? Innovations { get; init; }

    /// <summary>Whether the model fits the observations. Runs of 0.1.0 have none.</summary>
    public ModelFit? ModelFit { get; init; }

    /// <summary>For a tsunami.</summary>
    public WaveSummary? Waves { get; init; }

    public HeldBackSummary? HeldBack { get; init; }

    /// <summary>By variable, for a run on a model of a record.</summary>
    public IReadOnlyDictionary<string, StationFindings>? Stations { get; init; }

    /// <summary>By variable, likewise.</summary>
    public IReadOnlyDictionary<string, CrossValidationScores>? CrossValidation { get; init; }

    /// <summary>The output times after the last observation that were asked for. The other scores leave them out.</summary>
    public ForecastSummary? Forecast { get; init; }

    public required RunSeconds Seconds { get; init; }

    public required string Device { get; init; }

    public required string LevdaVersion { get; init; }

    /// <summary>The SHA-256 of the model's content, for a run that used one.</summary>
    public string? ModelChecksum { get; init; }
}

public sealed record ObservationCounts(int Used, int Rejected)
{
    /// <summary>By the names of <c>rejected.csv</c>, such as <c>outside-domain</c>.</summary>
    public IReadOnlyDictionary<string, int> RejectedByReason { get; init; } = new Dictionary<string, int>();

    /// <summary>Sentences on what else was left out of the table or assumed of it, such as columns that were not used.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];
}

/// <summary>The figures of <see cref="WindowFit"/> over all observations of a run.</summary>
public sealed record InnovationSummary(double? BackgroundMisfit, double? AnalysisMisfit, double? ChiSquared);

/// <summary>The figures of <see cref="HeldBackScores"/> over all held-back observations of a run, and for each variable.</summary>
public sealed record HeldBackSummary(int Sensors, int Observations, double? Rmse, double? Crps, double? Coverage, IReadOnlyDictionary<string, HeldBackScores> Variables);

/// <param name="FirstStep">The first output time of the forecast.</param>
/// <param name="Steps">How many it has.</param>
/// <param name="Rmse">The mean over them, where a truth is known.</param>
/// <param name="SpreadErrorRatio">Likewise.</param>
public sealed record ForecastSummary(int FirstStep, int Steps, double? Rmse, double? SpreadErrorRatio);

/// <param name="Assimilation">All of the method's own work, without loading, training, simulating the truth, scoring or writing.</param>
/// <param name="Total">From the start of the run to its summary.</param>
public sealed record RunSeconds(double Assimilation, double Total)
{
    /// <summary>Training a network that the method lacked, or waiting for another run to. It is 0 where one was shipped or kept.</summary>
    public double Training { get; init; }
}
