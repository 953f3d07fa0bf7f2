namespace Levda.Engine.Methods.Sources;

/// <param name="Lookahead">The output steps of later observations that inform an analysis.</param>
/// <param name="Rounds">How often the nonlinear part, the errors and the prior are renewed.</param>
/// <param name="Radius">Of the smoothing that gathers the prior round the source, in grid points. 0 keeps the prior even.</param>
/// <param name="OutlierThreshold">In standard deviations. 0 refuses none.</param>
/// <param name="CountsModelError">Whether the model's measured error adds to R and to the spread.</param>
/// <param name="Widens">Whether an error that only the residuals show does so too.</param>
/// <param name="Inflation">A factor on the members' departures.</param>
internal sealed record SourceOptions(
    int Lookahead, int Rounds, double Radius, double OutlierThreshold, bool CountsModelError, bool Widens, double Inflation);
