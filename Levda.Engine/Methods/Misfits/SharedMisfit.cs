using Levda.Engine.Geometry;

namespace Levda.Engine.Methods.Misfits;

/// <summary>Tells a fault of the model, which neighbouring sensors share, from gross errors, which strike one at a time.</summary>
/// <param name="scores">How far each observation lies from its prediction, in standard deviations and with its sign.</param>
/// <param name="sites">Where each is.</param>
/// <param name="geometry">Measures between them.</param>
internal sealed class SharedMisfit(IReadOnlyList<double> scores, IReadOnlyList<Site> sites, IGeometry geometry)
{
    private const double Notable = 3;
    private const double NotableByChance = 0.0027;
    private const int Neighbours = 8;
    private const int FewestAgreeing = 3;
    // A smooth field's error does not jump by more than this from one sensor to the next.
    private const double LargestJump = 8;

    /// <summary>Of some suspects, those that no other sensors vouch for.</summary>
    public List<int> Isolated(List<int> suspects)
    {
        if (suspects.Count == 0)
            return suspects;
        int[] notable = [.. Enumerable.Range(0, scores.Count).Where(index => Math.Abs(scores[index]) > Notable)];
        var near = NotableNear(suspects, notable);
        var moderate = notable.Except(suspects).ToHashSet();
        var vouched = suspects.Where(suspect => Agreeing(suspect, near[suspect]) >= FewestAgreeing).ToHashSet();
        if (FormsAFringe(moderate, suspects.Count))
            Spread(vouched, moderate, near);
        return suspects.FindAll(suspect => !vouched.Contains(suspect));
    }

    private Dictionary<int, int[]> NotableNear(List<int> suspects, int[] notable)
    {
        Place[] places = [.. sites.Select(site => site.Place).Distinct()];
        var notableAt = notable.ToLookup(index => sites[index].Place);
        var distancesFrom = geometry.DistancesTo(places);
        var byPlace = suspects.Select(suspect => sites[suspect].Place).Distinct().ToDictionary(place => place, place =>
        {
            var nearest = distancesFrom(place).Zip(places).Where(other => other.Second != place).OrderBy(other => other.First).Take(Neighbours);
            return nearest.SelectMany(other => notableAt[other.Second]).ToArray();
        });
        return suspects.ToDictionary(suspect => suspect, suspect => byPlace[sites[suspect].Place]);
    }

    /// <summary>How many places nearby miss the same variable the same way.</summary>
    private int Agreeing(int suspect, int[] near) => near
        .Where(other => sites[other].Variable == sites[suspect].Variable && scores[other] * scores[suspect] > 0 && Reaches(other, suspect))
        .DistinctBy(other => sites[other].Place)
        .Count();

    /// <summary>A smooth error that is large at some sensors is moderate at many more. Gross errors leave the others as they are.</summary>
    private bool FormsAFringe(HashSet<int> moderate, int suspects)
    {
        var places = moderate.DistinctBy(index => sites[index].Place).Count();
        var byChance = NotableByChance * scores.Count;
        return places >= FewestAgreeing && moderate.Count >= Math.Max(byChance + 3 * Math.Sqrt(byChance), suspects / 4.0);
    }

    /// <summary>Vouches from the fringe inwards, neighbour by neighbour.</summary>
    private void Spread(HashSet<int> vouched, HashSet<int> fringe, Dictionary<int, int[]> near)
    {
        for (var before = -1; vouched.Count > before;)
        {
            before = vouched.Count;
            foreach (var (suspect, others) in near)
            {
                if (others.Any(other => (fringe.Contains(other) || vouched.Contains(other)) && Reaches(other, suspect)))
                    vouched.Add(suspect);
            }
        }
    }

    private bool Reaches(int from, int to) => Math.Abs(scores[to]) <= LargestJump * Math.Abs(scores[from]);
}
