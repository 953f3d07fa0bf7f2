using Levda.Engine.Methods.Smoother;
using Levda.Engine.Specs;

namespace Levda.Engine.Methods.LatentFourDVar;

/// <summary>
/// Strong-constraint 4D-Var of one latent trajectory. B is the covariance of the prior ensemble, run freely
/// to the window's start, without the blocks that join the state s to the parameters u.
/// </summary>
internal sealed class LatentFourDVarMethod : IMethod
{
    public static Setting<double> BackgroundScale { get; } = Setting.Number(
        "backgroundScale", "Background scale", "The background's standard deviations as a share of the prior ensemble's, once a first window has been solved.", 1, 1e-4, 100);

    public static Setting<bool> BestMemberStart { get; } = Setting.Switch(
        "bestMemberStart", "Start from the best member", "Begin each minimisation at the prior member of lowest cost, if that is below the background's. It escapes many local minima.", true) with
    { Advanced = true };

    public string Name => "latent-4dvar";

    public string Title => "Latent 4D-Var";

    public string Summary => "Fits a single trajectory of the surrogate to each window of observations. It gives no error bars.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: true, MovingSensors: true, IrregularTimes: true, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings { get; } = [MethodSettings.Window, BackgroundScale, SmootherSettings.Iterations, BestMemberStart];

    public Spec Defaults { get; } = Spec.Empty.With(BackgroundScale, 0.1).With(SmootherSettings.Iterations, 20);

    public RunCost Estimate(Workload work) =>
        LatentCost.Of(work.WithMembers(2), work.Spec.Get(SmootherSettings.Iterations), countOnce: false) with
        {
            Bytes = LatentCost.Of(work, 1, countOnce: false).Bytes,
        };

    public AssimilationCycle Start(AssimilationProblem problem) => new LatentFourDVarCycle(problem);
}
