using Levda.Engine.Experiments;
using Levda.Engine.Geometry;

namespace Levda.Engine.Observations;

/// <summary>What a method has found of one variable at one station, in that variable's units.</summary>
/// <param name="Sensor">Its name and elevation.</param>
/// <param name="Site">Where it is.</param>
/// <param name="Reports">The steps that the findings rest on.</param>
/// <param name="Bias">What it reads above the map on average.</param>
/// <param name="Error">The standard deviation of its error beside that.</param>
internal sealed record StationReport(Sensor? Sensor, Site Site, int Reports, double Bias, double Error);

/// <summary>All that a method has found of the network.</summary>
/// <param name="Variables">By the names of those that are observed.</param>
/// <param name="Stations">Those that have stayed in place.</param>
internal sealed record NetworkReport(IReadOnlyDictionary<string, StationFindings> Variables, IReadOnlyList<StationReport> Stations);

/// <summary>An observation of a station that was hidden, and what each estimate made of it.</summary>
internal sealed record Trial(int Variable, double Observed, double Oi, double Kriging, double Climatology)
{
    public double? Levda { get; init; }

    public double? WithElevation { get; init; }
}

/// <summary>What a sensor that the method has not seen should read.</summary>
/// <param name="Mean">The estimate.</param>
/// <param name="Spread">The standard deviation of the field there.</param>
/// <param name="Sigma">That of the sensor's own error.</param>
internal readonly record struct Expectation(double Mean, double Spread, double Sigma)
{
    public const double NinetyPercent = 1.6448536;

    /// <summary>Where nine readings in ten should lie.</summary>
    public (double Lower, double Upper) Interval { get; init; } = (Mean - NinetyPercent * double.Hypot(Spread, Sigma), Mean + NinetyPercent * double.Hypot(Spread, Sigma));
}
