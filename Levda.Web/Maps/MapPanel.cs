using Levda.Engine.Experiments;
using Levda.Engine.Specs;

namespace Levda.Web.Maps;

/// <summary>What a map shows. Truths and analyses share one colour scale, errors another, and spreads a third.</summary>
public enum MapField
{
    Truth,
    Analysis,
    Error,
    Spread,
}

/// <summary>One map of a row. It is left out if it needs a truth that its run lacks.</summary>
public sealed record MapPanel(string Title, string RunId, MapField Field)
{
    /// <summary>The output times between its run's stored fields.</summary>
    public int Every { get; init; } = 1;

    internal static MapPanel Of(string title, string runId, Spec spec, MapField field) => new(title, runId, field) { Every = spec.Get(RunSettings.KeepEvery) };
}

/// <param name="Variable">The index among the system's variables and then its derived ones.</param>
/// <param name="Point">The index in a flattened field.</param>
public sealed record MapPoint(int Variable, int Point);
