using Levda.Engine.Observations.Operators;

namespace Levda.Engine.Observations.Tables;

/// <summary>A speed and a direction from one sensor at one time are two components, which every method can take.</summary>
internal static class WindPairs
{
    /// <summary>In degrees, for a vane that states no error.</summary>
    public const double UsualDirectionError = 10;

    /// <param name="rows">Sorted by time, as they stay.</param>
    /// <param name="quantities">What they measure.</param>
    public static IReadOnlyList<Observation> Join(IReadOnlyList<Observation> rows, Quantities quantities)
    {
        var winds = rows.Where(row => quantities.OperatorOf(row) is Wind && row.Sensor is { Period: 0, Radius: 0 });
        var together = winds.ToLookup(row => (row.Time, row.Site, Sensor: row.Sensor! with { Quantity = null }));
        Dictionary<Observation, Observation> components = [];
        foreach (var pair in together)
        {
            if (pair.OrderBy(row => row.Sensor!.Quantity == Wind.Direction).ToList() is not [{ Sensor.Quantity: Wind.Speed } speed, { Sensor.Quantity: Wind.Direction } direction])
                continue;
            var sites = quantities.SitesOf(quantities.OperatorOf(speed)!, speed.Site.Place);
            var sensor = pair.Key.Sensor == new Sensor() ? null : pair.Key.Sensor;
            var (sine, cosine) = double.SinCosPi(direction.Value / 180);
            var component = speed with { Sensor = sensor, Sigma = SigmaOf(speed, direction) };
            components[speed] = component with { Variable = sites[0].Variable, Value = -speed.Value * sine };
            components[direction] = component with { Variable = sites[1].Variable, Value = -speed.Value * cosine, Row = direction.Row };
        }

        return components.Count == 0 ? rows : [.. rows.Select(row => components.GetValueOrDefault(row, row))];
    }

    /// <summary>The errors along the wind and across it, shared evenly. Without the speed's own, it is left to be estimated.</summary>
    private static double SigmaOf(Observation speed, Observation direction)
    {
        var across = double.Hypot(speed.Value, speed.Sigma) * double.DegreesToRadians(direction.Sigma > 0 ? direction.Sigma : UsualDirectionError);
        return speed.Sigma == 0 ? 0 : double.Hypot(speed.Sigma, across) / Math.Sqrt(2);
    }
}
