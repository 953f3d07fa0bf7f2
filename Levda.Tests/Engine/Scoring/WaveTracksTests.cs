using Levda.Engine.Scoring;

namespace Levda.Tests.Engine.Scoring;

public class WaveTracksTests
{
    [Theory]
    [InlineData(3)]
    [InlineData(37)]
    public void A_steady_rise_or_fall_arrives_when_it_crosses_the_height(int points)
    {
        float[] rates = [.. Enumerable.Range(0, points).Select(point => 0.07f * (point - points / 2))];
        var tracks = new WaveTracks(arrivalHeight: 0.5);
        const int LastStep = 9;

        for (var step = 0; step <= LastStep; step++)
            tracks.Add(step, Array.ConvertAll(rates, rate => rate * step));

        foreach (var (point, rate) in rates.Index())
        {
            Assert.Equal(0.5f / Math.Abs(rate), tracks.Arrival[point], 1e-4f);
            Assert.Equal(Math.Max(0, rate * LastStep), tracks.Highest[point]);
        }
    }

    [Fact]
    public void An_error_above_the_arrival_height_widens_the_arrivals_both_ways()
    {
        var tracks = new WaveTracks(arrivalHeight: 1);

        for (var step = 0; step < 9; step++)
            tracks.Add(step, [step, step, step], new PlaneError([2], [-1, 0, 1]));

        Assert.Equal([3, 1, 0], tracks.Arrival);
        Assert.Equal([6, 8, 10], tracks.Highest);
    }

    [Fact]
    public void Only_the_first_arrival_counts_and_a_run_without_one_lowers_the_share()
    {
        var tracks = new WaveTracks(arrivalHeight: 1);
        float[][] twoRuns = [[0, 0], [2, 0.5f], [0, 0], [3, 0]];

        foreach (var (step, surfaces) in twoRuns.Index())
            tracks.Add(step, surfaces);

        Assert.Equal([0.5f, float.PositiveInfinity], tracks.Arrival);
        Assert.Equal([0.5f], tracks.ArrivedShares(points: 1));
    }
}
