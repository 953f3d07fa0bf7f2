namespace Levda.Engine.Methods.Localized;

/// <param name="Lookahead">The output steps of later observations that inform an analysis.</param>
/// <param name="Radius">Of the localisation, in points of the system's grid. 0 turns it off.</param>
/// <param name="Inflation">The factor on the anomalies that the adaptive one starts from.</param>
/// <param name="Adapts">Whether the inflation follows the innovations.</param>
/// <param name="OutlierThreshold">In standard deviations. 0 refuses none.</param>
/// <param name="CountsModelError">Whether the model's measured errors add to the members, to R and to the spread.</param>
/// <param name="Widens">Whether an error that only the residuals show adds to the spread too.</param>
internal sealed record LocalOptions(
    int Lookahead, double Radius, double Inflation, bool Adapts, double OutlierThreshold, bool CountsModelError, bool Widens);
