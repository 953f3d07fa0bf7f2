using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Misfits;

/// <summary>Estimates the error of a model from the residuals that it leaves, near one time after another.</summary>
internal sealed class MisfitRecord(int variables)
{
    private const int Reach = 5;
    // An error that adds less than this to the residuals' variance cannot be told from a slightly wrong sigma.
    private const double SmallestRatio = 1.05;
    // A run makes hundreds of these tests.
    private const double LeastSignificance = 4.5;

    private readonly SortedDictionary<int, Misfit[]> recent = [];
    private Misfit[] total = new Misfit[variables];

    /// <summary>By variable, over all times so far.</summary>
    public IReadOnlyList<Misfit> Total => total;

    public static bool Shows(Misfit misfit) => misfit.Ratio > SmallestRatio && misfit.Significance > LeastSignificance;

    /// <summary>Adds the misfits, by variable, of the observations up to an output time.</summary>
    public void Add(int step, Misfit[] misfits)
    {
        recent[step] = misfits;
        total = [.. total.Zip(misfits, (sum, more) => sum + more)];
    }

    /// <summary>Each variable's unexplained variance at an output time, or 0 where there is no more than chance gives. Times must ascend.</summary>
    public double[] VarianceAt(int step)
    {
        // In a gap or a forecast the last observations still speak.
        var latest = recent.Keys.LastOrDefault(key => key <= step, step);
        foreach (var passed in recent.Keys.Where(key => key < latest - Reach).ToList())
            recent.Remove(passed);
        var near = recent.Where(entry => entry.Key <= step + Reach).Select(entry => entry.Value).ToList();
        return [.. total.Select((all, variable) => Variance(Misfit.Sum(near.Select(misfits => misfits[variable])), all))];
    }

    public void Save(SavedState state)
    {
        state.Numbers["misfit/steps"] = [.. recent.Keys];
        state.Numbers["misfit/sums"] = Misfit.ToNumbers(recent.Values.Prepend(total).SelectMany(misfits => misfits));
    }

    public void Load(SavedState state)
    {
        var rows = Misfit.FromNumbers(state.Numbers["misfit/sums"]).Chunk(variables).ToList();
        total = rows[0];
        foreach (var (step, misfits) in state.Numbers["misfit/steps"].Zip(rows.Skip(1)))
            recent[(int)step] = misfits;
    }

    /// <summary>An error that only the whole run reveals counts as far as the nearby observations allow it.</summary>
    private double Variance(Misfit near, Misfit all)
    {
        if (Shows(near))
            return near.Variance;
        return Shows(all) || Shows(Misfit.Sum(total)) ? Math.Min(all.Variance, near.Variance + 2 * near.Uncertainty) : 0;
    }
}
