using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// Refuses gross errors. Each observation is compared with what the background and all the others
/// predict for it, so that good data which merely surprise a vague background vouch for each other.
/// </summary>
internal static class OutlierScreen
{
    // When more than this share look wrong, the fault is the background's.
    private const double LargestShare = 0.25;

    /// <param name="space">The background.</param>
    /// <param name="background">Its members' misfits for <paramref name="groups"/>, <c>[members, observations]</c>.</param>
    /// <param name="groups">The observations that have just come in.</param>
    /// <param name="threshold">In standard deviations. 0 refuses none.</param>
    public static void Apply(ControlSpace space, Tensor background, IReadOnlyList<ObservationGroup> groups, double threshold)
    {
        using var scope = torch.NewDisposeScope();

        // Most windows hold nothing that even the background alone would question.
        var (spread, mean) = background.std_mean(0);
        if (threshold == 0 || !((mean.abs() / (1 + spread.square()).sqrt()).max().ToDouble() > 0.7 * threshold))
            return;

        var linear = Linearization.At(torch.zeros([1, space.Size], device: background.device), space, groups);
        var kept = torch.ones_like(linear.Misfits);
        var refused = new List<int>();
        while (Worst(linear.Jacobian * kept, linear.Misfits * kept, threshold) is { Count: > 0 } worst)
        {
            refused.AddRange(worst);
            if (refused.Count > Math.Max(1, LargestShare * kept.numel()))
                return;
            kept.index_fill_(1, torch.tensor(worst.ConvertAll(index => (long)index).ToArray(), device: kept.device), 0);
        }

        var owners = groups.SelectMany(group => Enumerable.Range(0, group.Count).Select(index => (group, index))).ToList();
        refused.ForEach(index => owners[index].group.Refuse(owners[index].index));
    }

    /// <summary>The observations to refuse next. One gross error casts doubt on its neighbours, so only those near the worst go at once.</summary>
    private static List<int> Worst(Tensor jacobian, Tensor misfits, double threshold)
    {
        using var scope = torch.NewDisposeScope();

        // With S = I + JᵀJ, the leave-one-out error in standard deviations is (S⁻¹d)ᵢ / √(S⁻¹)ᵢᵢ.
        var gain = new SharedHessian(jacobian, new ObservationError()).Times(jacobian.t(), -1);
        var left = misfits - misfits.mm(gain).mm(jacobian);
        var scores = (left.abs() / (1 - (gain * jacobian.t()).sum(1)).clamp_min(1e-6).sqrt()).ToFloats();
        var bar = Math.Max(threshold, 0.9 * scores.Max());
        return [.. Enumerable.Range(0, scores.Length).Where(index => scores[index] > bar)];
    }
}
