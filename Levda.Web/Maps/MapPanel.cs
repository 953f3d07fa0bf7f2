using Levda.Engine.Experiments;
using Levda.Engine.Specs;

namespace Levda.Web.Maps;

/// <summary>What a map shows.</summary>
public enum MapField
{
    Truth,
    Analysis,
    Error,
    Spread,

    /// <summary>The analysis minus its own mean over the run.</summary>
    Anomaly,

    /// <summary>The analysis minus the forecast from the analysis before.</summary>
    Increment,
    Member,

    /// <summary>The chance, in percent, that the field is above a threshold.</summary>
    Exceedance,

    /// <summary>The analysis minus that of another run.</summary>
    Difference,

    /// <summary>A map of <c>waves.nc</c>.</summary>
    Wave,
}

/// <summary>One map of a row. It is left out if it needs a truth that its run lacks.</summary>
public sealed record MapPanel(string Title, string RunId, MapField Field)
{
    /// <summary>The output times between its run's stored fields.</summary>
    public int Every { get; init; } = 1;

    /// <summary>For a difference, the id of the other run. For a wave, the name of its map.</summary>
    public string? Other { get; init; }

    /// <summary>The maps that a run opens with.</summary>
    internal static IReadOnlyList<MapField> Standard { get; } = [MapField.Truth, MapField.Analysis, MapField.Error, MapField.Spread];

    internal static MapPanel Of(string title, string runId, Spec spec, MapField field) => new(title, runId, field) { Every = spec.Get(RunSettings.KeepEvery) };
}

/// <param name="Variable">The index among the system's variables and then its derived ones.</param>
/// <param name="X">The place.</param>
/// <param name="Y">Likewise.</param>
/// <param name="IsSensor">Whether a sensor was picked, and not a place on the field.</param>
public sealed record MapPoint(int Variable, double X, double Y, bool IsSensor);
