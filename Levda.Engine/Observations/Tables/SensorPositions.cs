using Levda.Engine.Grids;

namespace Levda.Engine.Observations.Tables;

/// <summary>A table of places to observe.</summary>
internal static class SensorPositions
{
    /// <exception cref="InputException">The table cannot be read, or a sensor lies outside the grid.</exception>
    public static IReadOnlyList<(double X, double Y)> Read(string path, Grid grid) =>
    [
        .. ObservationTable.ReadColumns(path, grid.Geographic ? "lon,lat" : "x,y")
            .Select(cells => (X: ObservationTable.Number(cells[0]), Y: ObservationTable.Number(cells[1])))
            .Select(place => grid.Contains(place.X, place.Y) ? place : throw new InputException($"The sensor at {place} lies outside the model's domain.")),
    ];
}
