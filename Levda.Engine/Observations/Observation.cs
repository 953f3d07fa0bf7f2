using Levda.Engine.Geometry;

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
    private const int Fields = 6;

    /// <summary>Flattens observations for a checkpoint or a checksum.</summary>
    public static double[] ToNumbers(IEnumerable<Observation> observations) =>
        [.. observations.SelectMany(item => (double[])[item.Time, item.X, item.Y, item.Variable, item.Value, item.Sigma])];

    public static Observation[] FromNumbers(double[] numbers) => [.. numbers.Chunk(Fields).Select(row => new Observation(row[0], row[1], row[2], (int)row[3], row[4], row[5]))];

    public Site Site => new(X, Y, Variable);
}
