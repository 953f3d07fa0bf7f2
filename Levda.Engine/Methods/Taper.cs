namespace Levda.Engine.Methods;

/// <summary>How an observation's weight fades with distance.</summary>
internal static class Taper
{
    /// <summary>With this half-width the taper is close to a Gaussian whose standard deviation is the radius. It is DAPPER's convention.</summary>
    public const double HalfWidthInRadii = 1.82;

    /// <summary>Equation 4.10 of Gaspari and Cohn (1999): 1 at no distance, and 0 from two half-widths on.</summary>
    public static double GaspariCohn(double distance, double radius) => (distance / (HalfWidthInRadii * radius)) switch
    {
        < 1 and var z => 1 + z * z * (-5.0 / 3 + z * (5.0 / 8 + z * (0.5 - z / 4))),
        < 2 and var z => Math.Pow(2 - z, 4) * (z * z + 2 * z - 0.5) / (12 * z),
        _ => 0,
    };
}
