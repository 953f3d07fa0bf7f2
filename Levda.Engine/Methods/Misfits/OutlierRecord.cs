namespace Levda.Engine.Methods.Misfits;

/// <summary>
/// How common gross errors have been in a run. Where the background is vague, many of them stay below a bar that
/// spares real storms, so the bar comes down for a table that has proved to hold them.
/// </summary>
/// <param name="Seen">The observations so far.</param>
/// <param name="Gross">Those past the full threshold. The ones that a lower bar refused do not count, or it would keep itself low.</param>
internal readonly record struct OutlierRecord(long Seen, long Gross)
{
    private const int FewestGross = 3;
    private const double CommonShare = 0.005;
    private const double Lowered = 2.0 / 3;

    public double Bar(double threshold) => Gross >= FewestGross && Gross > CommonShare * Seen ? Lowered * threshold : threshold;
}
