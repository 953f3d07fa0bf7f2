using Levda.Engine.Geometry;
using Levda.Engine.Methods.Misfits;
using Levda.Engine.Observations;
using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Localized;

/// <summary>Takes one step's observations into the members at every time of the window, tile after tile.</summary>
internal sealed class LocalUpdate(AssimilationProblem problem, ISpatialModel model, LocalOptions options) : IDisposable
{
    private const int MostScreenings = 8;

    // One gross error casts doubt on its neighbours, so only those near the worst go at once.
    private const double NearTheWorst = 0.7;

    // Chance correlations would shrink a parameter's spread step by step. It keeps this much, where the prior's is 0.58.
    private const double LeastParameterSpread = 0.35;

    private SensorTiles? tiles;

    /// <param name="observations">At least one.</param>
    /// <param name="predicted">The members' predictions of them, <c>[members, observations]</c>. It is updated too.</param>
    /// <param name="variances">Of their errors.</param>
    /// <param name="window">The members at each time, <c>[members, latent]</c>, which are changed in place.</param>
    /// <returns>The indices of the gross errors.</returns>
    public HashSet<int> Apply(IReadOnlyList<Observation> observations, Tensor predicted, double[] variances, IReadOnlyList<Tensor> window)
    {
        Site[] sites = [.. observations.Select(item => item.Site)];
        HashSet<int> refused = [];
        foreach (var tile in TilesFor(sites))
        {
            using var scope = torch.NewDisposeScope();
            var own = predicted.index_select(1, torch.tensor(Array.ConvertAll(tile.Members, member => (long)member), device: problem.Device));
            var values = Gather(tile, member => observations[member].Value);
            var gain = Screen(tile, sites, refused, () =>
                new TileGain(own, values, Gather(tile, member => refused.Contains(member) ? 0 : 1 / Math.Sqrt(variances[member])), tile.OwnTaper));
            foreach (var states in window)
                Add(gain, FieldsOf(states), tile.Points, tile.PointTaper);
            Add(gain, predicted.unsqueeze(1), tile.Others, tile.OtherTaper);
            UpdateParameters(gain, tile, window);
        }
        return refused;
    }

    /// <summary>A view of <c>[members, latent]</c> as <c>[members, variables, points]</c>.</summary>
    public Tensor FieldsOf(Tensor states) =>
        states.narrow(1, 0, states.shape[1] - problem.System.Parameters.Count).unflatten(1, -1, model.Places.Count);

    public void Dispose() => tiles?.Dispose();

    private static void Add(TileGain gain, Tensor members, Tensor reached, Tensor taper)
    {
        using var scope = torch.NewDisposeScope();
        if (reached.shape[0] == members.shape[2])
            members.add_(gain.Increment(members, taper));
        else
            members.index_add_(2, reached, gain.Increment(members.index_select(2, reached), taper), 1);
    }

    private Tensor Gather(SensorTile tile, Func<int, double> value) =>
        torch.tensor(Array.ConvertAll(tile.Members, member => (float)value(member)), [tile.Members.Length], device: problem.Device);

    private IReadOnlyList<SensorTile> TilesFor(Site[] sites)
    {
        if (tiles?.Fits(sites) != true)
        {
            tiles?.Dispose();
            tiles = new SensorTiles(sites, model.Places, problem.System.Grid.Geometry, options.Radius, problem.Device);
        }
        return tiles.Tiles;
    }

    /// <summary>Adds the tile's gross errors to those refused, and gives the gain without them.</summary>
    private TileGain Screen(SensorTile tile, Site[] sites, HashSet<int> refused, Func<TileGain> gainOfTheRest)
    {
        var gain = gainOfTheRest();
        var suspects = new Dictionary<int, double>();
        for (var round = 0; round < MostScreenings && options.OutlierThreshold > 0; round++)
        {
            var bar = Math.Max(options.OutlierThreshold * Scatter.Of(gain.Scores), NearTheWorst * gain.Scores.Max(Math.Abs));
            var found = gain.Scores.Index().Where(score => Math.Abs(score.Item) > bar).ToList();
            if (found.Count == 0)
                break;
            found.ForEach(score => suspects[score.Index] = score.Item);
            refused.UnionWith(found.Select(score => tile.Members[score.Index]));
            gain = gainOfTheRest();
        }
        if (suspects.Count == 0)
            return gain;

        // Only without the suspects do the others show whether they share the misfit.
        var scatter = Scatter.Of(gain.Scores);
        double[] scores = [.. gain.Scores.Select((score, index) => suspects.GetValueOrDefault(index, score) / scatter)];
        var shared = new SharedMisfit(scores, Array.ConvertAll(tile.Members, member => sites[member]), problem.System.Grid.Geometry);
        var spared = suspects.Keys.Except(shared.Isolated([.. suspects.Keys])).ToList();
        refused.ExceptWith(spared.Select(index => tile.Members[index]));
        return spared.Count == 0 ? gain : gainOfTheRest();
    }

    /// <summary>Parameters have no place, so each observation counts for them with its mean taper. They are the same at every time.</summary>
    private void UpdateParameters(TileGain gain, SensorTile tile, IReadOnlyList<Tensor> window)
    {
        var count = problem.System.Parameters.Count;
        if (count == 0)
            return;
        var latest = window[^1].narrow(1, -count, count).unsqueeze(2);
        var updated = (latest + gain.Increment(latest, tile.PointTaper.sum(1, keepdim: true) / model.Places.Count)).squeeze(2);
        var (spread, mean) = updated.std_mean(0);
        updated = mean + (updated - mean) * (LeastParameterSpread / spread).clamp_min(1);
        foreach (var states in window)
            states.narrow(1, -count, count).copy_(updated);
    }
}
