using Levda.Engine.Geometry;
using Levda.Engine.Methods.Misfits;

namespace Levda.Engine.Methods.Sources;

/// <summary>Finds the gross errors among all observations of a source at once.</summary>
internal static class SourceScreen
{
    // A gross error spoils the fit at every time, so those far below the worst wait for a fit without it.
    private const double NearTheWorst = 0.2;

    /// <summary>It judges anew those that were refused before, since they may only have been tainted by a worse one.</summary>
    /// <param name="scores">As <see cref="SourceFit.Scores"/>.</param>
    /// <param name="refused">Those that the fit left out.</param>
    /// <param name="observations">Their places and times.</param>
    /// <param name="geometry">Measures between the places.</param>
    /// <param name="threshold">In standard deviations. 0 refuses none.</param>
    public static HashSet<int> Find(double[] scores, HashSet<int> refused, SourceObservations observations, IGeometry geometry, double threshold)
    {
        if (threshold == 0 || scores.All(score => Math.Abs(score) <= threshold))
            return [];
        var scatter = Scatter.Of(scores);
        var scaled = Array.ConvertAll(scores, score => score / scatter);
        var isolated = observations.Steps.SelectMany(Isolated).ToList();
        var worst = isolated.Except(refused).Select(index => Math.Abs(scaled[index])).DefaultIfEmpty(0).Max();
        return [.. isolated.Where(index => refused.Contains(index) || Math.Abs(scaled[index]) > NearTheWorst * worst)];

        IEnumerable<int> Isolated(Range step)
        {
            var own = scaled[step];
            Site[] sites = [.. SourceObservations.Indices(step).Select(index => observations.All[index].Site)];
            List<int> suspects = [.. Enumerable.Range(0, own.Length).Where(index => Math.Abs(own[index]) > threshold)];
            return new SharedMisfit(own, sites, geometry).Isolated(suspects).Select(index => step.Start.Value + index);
        }
    }
}
