using Levda.Engine.Geometry;
using Levda.Engine.Methods.Misfits;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// Refuses gross errors. Each observation is compared with what the background and all the others
/// predict for it, so that good data which merely surprise a vague background vouch for each other.
/// </summary>
internal static class OutlierScreen
{
    // When more than this share look wrong, the fault is the background's or the stated errors'.
    private const double LargestShare = 0.25;

    // One gross error casts doubt on its neighbours, so only those near the worst go at once.
    private const double NearTheWorst = 0.7;


    /// <param name="space">The background.</param>
    /// <param name="background">Its members' misfits for <paramref name="groups"/>, <c>[members, observations]</c>.</param>
    /// <param name="groups">The observations that have just come in.</param>
    /// <param name="threshold">In standard deviations. 0 refuses none.</param>
    /// <param name="columns">What the surrogate's own error may add to the misfits, <c>[columns, observations]</c>.</param>
    /// <returns>Whether any was refused.</returns>
    public static bool Apply(ControlSpace space, Tensor background, IReadOnlyList<ObservationGroup> groups, double threshold, Tensor? columns = null)
    {
        using var scope = torch.NewDisposeScope();
        var (variance, mean) = background.var_mean(0);
        if (!Questions(mean, variance, threshold))
            return false;

        // What the members do beyond the linear model, as they do under a broad prior, is doubt about the prediction and not about the data.
        var linear = Linearization.At(torch.zeros([1, space.Size], device: background.device), space, groups);
        var doubt = (background - linear.Misfits.addmm(space.Members, linear.Jacobian)).pow_(2).mean([0]).add_(1).sqrt_();
        return Apply((columns is null ? linear.Jacobian : torch.cat([linear.Jacobian, columns])) / doubt, linear.Misfits / doubt, groups, threshold);
    }

    /// <summary>The same for a background whose misfits are linear in its controls.</summary>
    public static bool Apply(Linearization background, IReadOnlyList<ObservationGroup> groups, double threshold, Func<Tensor?> columns) =>
        Questions(background.Misfits, background.Jacobian.square().sum(dim: 0), threshold)
        && Apply(columns() is { } more ? torch.cat([background.Jacobian, more]) : background.Jacobian, background.Misfits, groups, threshold);

    /// <param name="jacobian">Of the misfits, by controls whose prior is standard normal, <c>[controls, observations]</c>.</param>
    /// <param name="misfits">The background's, <c>[1, observations]</c>.</param>
    /// <param name="groups">The observations.</param>
    /// <param name="threshold">In standard deviations. 0 refuses none.</param>
    /// <returns>Whether any was refused.</returns>
    public static bool Apply(Tensor jacobian, Tensor misfits, IReadOnlyList<ObservationGroup> groups, double threshold)
    {
        var outliers = threshold == 0 ? [] : Find(jacobian, misfits, threshold, groups);
        var first = 0;
        foreach (var group in groups)
        {
            foreach (var index in outliers.Where(index => index >= first && index < first + group.Count))
                group.Refuse(index - first);
            first += group.Count;
        }

        return outliers.Count > 0;
    }

    /// <returns>
    /// The indices of the outliers. The arguments are those of <see cref="Apply(Tensor, Tensor, IReadOnlyList{ObservationGroup}, double)"/>.
    /// With the groups, which say where the sensors are, a misfit that neighbours share is spared.
    /// </returns>
    public static List<int> Find(Tensor jacobian, Tensor misfits, double threshold, IReadOnlyList<ObservationGroup>? groups = null)
    {
        using var scope = torch.NewDisposeScope();
        (jacobian, misfits) = (jacobian.to(ScalarType.Float64).nan_to_num(0, 0, 0), misfits.to(ScalarType.Float64).nan_to_num(0, 1e38, -1e38));

        // Only JᵀJ matters, and with few observations a smaller J has the same.
        if (jacobian.shape[0] > jacobian.shape[1])
            jacobian = torch.linalg.qr(jacobian).R;
        var kept = new double[misfits.numel()];
        Array.Fill(kept, 1);
        var suspects = new List<int>();
        var scores = Scores(jacobian, misfits, kept);
        var most = (int)Math.Max(1, LargestShare * kept.Length);
        while (suspects.Count < most && Trusted().Max(Size) is var worst && worst > threshold)
        {
            var nearTheWorst = Trusted().Where(index => Size(index) > Math.Max(threshold, NearTheWorst * worst));
            var atOnce = Math.Min(most - suspects.Count, 1 + kept.Length / 50);
            suspects.AddRange([.. nearTheWorst.OrderByDescending(Size).Take(atOnce)]);
            suspects.ForEach(index => kept[index] = 0);
            scores = Scores(jacobian, misfits, kept);
        }

        if (suspects.Count == 0)
            return suspects;

        // Where all observations scatter more than they claim, the bar rises with them.
        var scatter = Scatter.Of(Trusted().Select(index => scores[index]));
        suspects.RemoveAll(index => Size(index) <= threshold * scatter);
        if (groups is null)
            return suspects;
        Site[] sites = [.. groups.SelectMany(group => group.Sites)];
        return new SharedMisfit(Array.ConvertAll(scores, score => score / scatter), sites, groups[0].Geometry).Isolated(suspects);

        double Size(int index) => Math.Abs(scores[index]);

        IEnumerable<int> Trusted() => Enumerable.Range(0, kept.Length).Where(index => kept[index] == 1);
    }

    // Most windows hold nothing that even the background alone would question.
    private static bool Questions(Tensor misfits, Tensor variance, double threshold) =>
        threshold > 0 && misfits.square().div_(variance.add_(1)).max().ToDouble() > Math.Pow(NearTheWorst * threshold, 2);

    /// <summary>How far each observation lies from what the background and the other kept ones predict, in standard deviations and with its sign.</summary>
    private static double[] Scores(Tensor jacobian, Tensor misfits, double[] kept)
    {
        using var scope = torch.NewDisposeScope();
        var used = torch.tensor(kept, device: jacobian.device);
        var hessian = (jacobian * used).mm(jacobian.t());
        hessian.diagonal().mul_(1 + 1e-12).add_(1);
        var whitened = torch.linalg.solve_triangular(torch.linalg.cholesky(hessian), jacobian, upper: false);
        var left = misfits - (misfits * used).mm(whitened.t()).mm(whitened);

        // With leverage h, what is left has the variance 1 − h for an observation that was used, and 1 + h for one that was not.
        return (left / (1 + (1 - 2 * used) * whitened.square().sum(dim: 0)).clamp_min(1e-12).sqrt()).ToDoubles();
    }
}
