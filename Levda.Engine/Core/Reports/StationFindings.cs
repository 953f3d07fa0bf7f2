namespace Levda.Engine.Experiments;

/// <summary>
/// What the stations in use have told of one variable, in its own units. For a transformed variable the sizes hold at its usual values.
/// Errors are standard deviations.
/// </summary>
/// <param name="ObservationError">A sensor's whole error from step to step: the stated one, and what it sees that the grid cannot.</param>
/// <param name="AddedError">The part of that which was estimated. Beside a stated error it is that of representativeness.</param>
/// <param name="Variability">The field's, as a multiple of the record's.</param>
public sealed record StationFindings(double ObservationError, double AddedError, double Variability)
{
    /// <summary>The size of what the modes lack and neighbouring stations share, if cross-validation supports that.</summary>
    public double? LocalError { get; init; }

    /// <summary>The length of its Matérn covariance: kilometres on a sphere, and otherwise in the axes' units.</summary>
    public double? LocalLength { get; init; }

    /// <summary>The map's mean departure from the record's climate at the stations, if that is beyond chance.</summary>
    public double? Shift { get; init; }

    /// <summary>The usual size of a station's bias.</summary>
    public double? BiasSpread { get; init; }

    /// <summary>The change over a kilometre of elevation, if that helps.</summary>
    public double? ChangePerKilometre { get; init; }

    /// <summary>The names or places of the first sensors that were stuck or have drifted, each with its fault.</summary>
    public IReadOnlyList<string> Flagged { get; init; } = [];
}

/// <summary>The RMSE at stations that were hidden in turn. It includes their own errors, so only the differences tell.</summary>
/// <param name="Observations">How many were predicted.</param>
/// <param name="Levda">That of LEVDA's map, in a run of LEVDA.</param>
/// <param name="WithElevation">The same with each station's elevation, where that counts.</param>
/// <param name="Oi">That of optimal interpolation.</param>
/// <param name="Kriging">That of ordinary kriging.</param>
/// <param name="Climatology">That of the record's climate.</param>
public sealed record CrossValidationScores(int Observations, double? Levda, double? WithElevation, double? Oi, double? Kriging, double? Climatology);
