using Levda.Jobs.Studies;
using Levda.Web.Layout;

namespace Levda.Web.Compare;

/// <summary>A comparison in one sentence.</summary>
internal static class ComparisonVerdict
{
    /// <summary>
    /// It sets the group with the lowest error against the next that saw the same truths. The factor is the geometric mean of their
    /// paired ratios, with Student's 95% interval. Null if no two groups can be paired.
    /// </summary>
    public static string? Of(Comparison comparison)
    {
        var score = comparison.Runs.Any(run => run.ValueOf(Score.RelativeRmse) is not null) ? Score.RelativeRmse : Score.HeldBackRmse;
        var ranked = comparison.Groups.Where(group => group.Over(score) is not null).OrderBy(group => group.Over(score)!.Mean).ToList();

        // Where a setting is swept over several methods, like is set against like.
        var pairs = from best in ranked.Index()
                    from other in ranked.Skip(best.Index + 1)
                    where comparison.Series.Count == 1 || (other.Series != best.Item.Series && (other.Swept is null || best.Item.Swept is null || Equals(other.Swept, best.Item.Swept)))
                    select Sentence(best.Item, other, score);
        return pairs.FirstOrDefault(sentence => sentence is not null);
    }

    private static string? Sentence(RunGroup first, RunGroup second, Score score)
    {
        var logs = first.Runs.Join(second.Runs, run => run.Truth, run => run.Truth, (mine, theirs) => Math.Log(theirs.ValueOf(score) / mine.ValueOf(score) ?? double.NaN)).ToList();
        if (Sample.Of(logs.Select(log => (double?)log)) is not { } ratio)
            return null;
        if (ratio.Mean < 0)
            return Sentence(second, first, score);

        var error = score == Score.RelativeRmse ? "error" : "held-back error";
        if (ratio.Mean == 0)
            return $"{first.Title} and {second.Title} have the same {error}.";

        var claim = $"{first.Title}'s {error} is {Factor(ratio.Mean)} times lower than {second.Title}'s";
        if (ratio.Margin is not { } margin)
            return $"{claim} on one seed, which is too few to rule out chance.";

        var (interval, wins) = ($"95% interval {Factor(ratio.Mean - margin)} to {Factor(ratio.Mean + margin)}", $"on {logs.Count(log => log > 0)} of {ratio.Count} seeds");
        return ratio.Mean > margin
            ? $"{claim} ({interval}), {wins}."
            : $"{first.Title} and {second.Title} cannot be told apart: the first's {error} is {Factor(ratio.Mean)} times lower ({interval}), and lower {wins}.";
    }

    private static string Factor(double log) => Format.Exact(Math.Exp(log), Math.Abs(log) < 0.3 ? 3 : 2);
}
