namespace Levda.Engine.Training.Records;

/// <summary>
/// The fitted steps chose the modes, and put what is large and slow into the first. So the later modes look smaller and
/// shorter-lived than they are in other data, and a smoother would be overconfident. Held-out steps tell better, but
/// they are few, so one mode's figure is averaged with its neighbours'.
/// </summary>
internal static class NeighbourModes
{
    private const double Reach = 2;

    /// <summary>Maps <c>[steps, modes]</c> to <c>[modes]</c>. It needs the caller's dispose scope.</summary>
    public static Tensor Mean(Tensor values)
    {
        var ranks = torch.arange(values.shape[1], dtype: values.dtype, device: values.device);
        var weights = ((ranks.unsqueeze(1) - ranks) / Reach).square().mul_(-0.5).exp_();
        return weights.mv(values.mean([0])) / weights.sum(1);
    }
}
