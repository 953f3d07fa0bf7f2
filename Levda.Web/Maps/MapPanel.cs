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
public sealed record MapPanel(string Title, string RunId, MapField Field);
