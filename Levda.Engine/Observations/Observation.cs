using Levda.Engine.Grids;

namespace Levda.Engine.Observations;

/// <summary>One measured value.</summary>
/// <param name="Time">In the units of the system's time axis.</param>
/// <param name="X">Longitude on a geographic grid.</param>
/// <param name="Y">Latitude on a geographic grid.</param>
/// <param name="Variable">An index into the system's variables.</param>
/// <param name="Value">In the variable's units.</param>
/// <param name="Sigma">The standard deviation of its error.</param>
internal readonly record struct Observation(double Time, double X, double Y, int Variable, double Value, double Sigma)
{
    public Site Site => new(X, Y, Variable);
}
