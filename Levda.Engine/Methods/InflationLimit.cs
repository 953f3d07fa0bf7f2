namespace Levda.Engine.Methods;

/// <summary>Where nothing is observed, no analysis takes back what inflation adds. So it stops at the size of the fields themselves.</summary>
internal static class InflationLimit
{
    /// <summary>For each spread, the factor or as much of it as keeps within the limit. One that shrinks always applies.</summary>
    public static Tensor Factors(double factor, Tensor spreads, Tensor limit) => (limit / spreads.clamp_min(1e-30)).clamp_min(1).clamp_max(factor);

    /// <summary>Multiplies the anomalies of <c>[members, …]</c> in place, as far as the limit allows. The limit may depend on their mean.</summary>
    public static void Widen(Tensor members, double factor, Func<Tensor, Tensor> limitOf)
    {
        using var scope = torch.NewDisposeScope();
        var mean = members.mean([0]);
        var anomalies = members - mean;
        var spreads = (anomalies.square().sum(dim: 0) / (members.shape[0] - 1)).sqrt();
        members.addcmul_(anomalies, Factors(factor, spreads, limitOf(mean)) - 1, 1);
    }

    /// <summary>Latent coordinates have a climate's spread of 1, unless they are the fields themselves.</summary>
    public static Tensor OfLatent(Tensor mean) => mean.square().mean().sqrt().clamp_min(1);
}
