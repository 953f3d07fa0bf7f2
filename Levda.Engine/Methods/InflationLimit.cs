namespace Levda.Engine.Methods;

/// <summary>Where nothing is observed, no analysis takes back what inflation adds. So it stops at the size of the fields themselves.</summary>
internal static class InflationLimit
{
    /// <summary>For each spread, the factor or as much of it as keeps within the limit. One that shrinks always applies.</summary>
    public static Tensor Factors(double factor, Tensor spreads, Tensor limit) => (limit / spreads.clamp_min(1e-30)).clamp_min(1).clamp_max(factor);

    /// <summary>Latent coordinates have a climate's spread of 1, unless they are the fields themselves.</summary>
    public static Tensor OfLatent(Tensor mean) => mean.square().mean().sqrt().clamp_min(1);
}
