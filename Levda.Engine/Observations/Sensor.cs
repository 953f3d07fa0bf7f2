using System.Text.Json.Serialization;
using Levda.Engine.Geometry;

namespace Levda.Engine.Observations;

/// <summary>What a table says of a sensor, beside its place.</summary>
/// <param name="Name">Its station's.</param>
/// <param name="Elevation">In metres.</param>
internal sealed record Sensor(string? Name = null, double? Elevation = null)
{
    /// <summary>The name of its <c>SensorOperator</c>, if it reads something other than one variable.</summary>
    public string? Quantity { get; init; }

    /// <summary>It reads a mean over so long a time up to its own, in the units of the time axis.</summary>
    public double Period { get; init; }

    /// <summary>It reads a mean over a disc of this radius, in the units of <see cref="IGeometry.Spacing"/>.</summary>
    public double Radius { get; init; }

    /// <summary>Whether it reads one variable at one place and time.</summary>
    [JsonIgnore]
    public bool IsPlain => Quantity is null && Period == 0 && Radius == 0;
}

/// <summary>Tells sensors apart: by name, or else by place.</summary>
internal readonly record struct Station(string? Name, Place Place)
{
    /// <summary>A number that is the same in every process, and that a double holds exactly.</summary>
    [JsonIgnore]
    public long Hash
    {
        get
        {
            var hash = Mix(Mix(BitConverter.DoubleToUInt64Bits(Place.X + 0.0)) ^ BitConverter.DoubleToUInt64Bits(Place.Y + 0.0));
            foreach (var letter in Name ?? "")
                hash = Mix(hash ^ letter);
            return (long)(hash >> 12);
        }
    }

    public static Station Of(string? name, Place place) => name is null ? new(null, place) : new(name, default);

    private static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 31)) * 0xbf58476d1ce4e5b9;
        return bits ^ (bits >> 29);
    }
}
