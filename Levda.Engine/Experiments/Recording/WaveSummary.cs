namespace Levda.Engine.Experiments;

/// <summary>The waves along the coast, which is the grid's edge. <see cref="WaveMaps"/> has every point.</summary>
/// <param name="WorstOnCoast">The point of the coast whose highest wave is highest.</param>
/// <param name="CoastCoverage">The share of the coast's points whose interval holds the true highest wave, where that is known.</param>
public sealed record WaveSummary(WaveAtPoint WorstOnCoast, double? CoastCoverage)
{
    internal static WaveSummary Of(WaveMaps maps)
    {
        var (columns, rows) = (maps.Grid.X.Coordinates, maps.Grid.Y.Coordinates);
        List<WaveAtPoint> coast =
        [
            .. from y in rows
               from x in columns
               where x == columns[0] || x == columns[^1] || y == rows[0] || y == rows[^1]
               select maps.At(x, y),
        ];
        var worst = coast.OrderByDescending(point => point.HighestWave.Median).First();
        return new(worst, coast.Average(point => Holds(point.HighestWave)));

        static double? Holds(IntervalEstimate wave) => wave.Truth is null ? null : wave.Truth >= wave.Low && wave.Truth <= wave.High ? 1 : 0;
    }
}
