using Levda.Engine.Geometry;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations;

/// <summary>One measured value.</summary>
/// <param name="Time">In the units of the system's time axis.</param>
/// <param name="X">Longitude on a geographic grid.</param>
/// <param name="Y">Latitude on a geographic grid.</param>
/// <param name="Variable">An index into the system's variables.</param>
/// <param name="Value">In the variable's units.</param>
/// <param name="Sigma">The standard deviation of its error, or 0 where that is to be estimated.</param>
internal readonly record struct Observation(double Time, double X, double Y, int Variable, double Value, double Sigma)
{
    private const int Fields = 6;

    /// <summary>Flattens observations for a checkpoint or a checksum.</summary>
    public static double[] ToNumbers(IEnumerable<Observation> observations) =>
        [.. observations.SelectMany(item => (double[])[item.Time, item.X, item.Y, item.Variable, item.Value, item.Sigma])];

    public static Observation[] FromNumbers(double[] numbers) => [.. numbers.Chunk(Fields).Select(row => new Observation(row[0], row[1], row[2], (int)row[3], row[4], row[5]))];

    /// <summary>Null for a nameless sensor of one variable at one place and time.</summary>
    public Sensor? Sensor { get; init; }

    /// <summary>Where its table has it, from 1, or 0. It plays no part in equality.</summary>
    public int Row { get; init; }

    public Site Site => new(X, Y, Variable);

    public Station Station => Station.Of(Sensor?.Name, new Place(X, Y));

    /// <inheritdoc cref="Sensor.IsPlain"/>
    public bool IsPlain => Sensor?.IsPlain != false;

    /// <summary>When it began to measure.</summary>
    public double Start => Time - (Sensor?.Period ?? 0);

    /// <summary>What it measures.</summary>
    public string NameIn(SystemDescription system) => Sensor?.Quantity ?? system.Variables[Variable].Name;

    public bool Equals(Observation other) => (Time, Site, Value, Sigma, Sensor).Equals((other.Time, other.Site, other.Value, other.Sigma, other.Sensor));

    public override int GetHashCode() => HashCode.Combine(Time, X, Y, Variable, Value);
}
