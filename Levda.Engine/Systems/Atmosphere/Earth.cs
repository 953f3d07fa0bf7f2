namespace Levda.Engine.Systems.Atmosphere;

/// <summary>The constants of Williamson et al. (1992), in SI units.</summary>
internal static class Earth
{
    public const double Radius = 6.37122e6;
    public const double Rotation = 7.292e-5;
    public const double Gravity = 9.80616;

    /// <summary>The eigenvalue of −∇² for the harmonics of a degree, in m⁻².</summary>
    public static double SquaredWavenumber(int degree) => degree * (degree + 1) / (Radius * Radius);
}
