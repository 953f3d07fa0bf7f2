namespace Levda.Engine.Methods;

internal static class LatentCost
{
    /// <summary>The cost of a method that spends its time predicting observations from latent states, forwards and backwards.</summary>
    public static RunCost Of(Workload work, int evaluationsPerWindow, bool countOnce)
    {
        var times = countOnce ? 1 : work.Spec.Get(MethodSettings.Window) + 1;
        var values = (double)work.Members * work.ObservationsPerStep * times;
        var weights = work.Model?.Kind.WorkPerPrediction(work.Model.Manifest) ?? 1;
        var perEvaluation = 0.001 + 0.0005 * times + values * weights * 4 / 1e11;

        // A gradient through a flow keeps every stage of every step, for several trial points at once.
        var flowValues = work.Model?.Kind.IsSpatial == true ? (double)work.Members * work.Model.Manifest.LatentSize * (work.Spec.Get(MethodSettings.Window) + 1) : 0;
        perEvaluation += flowValues > 0 ? 0.06 * (work.Spec.Get(MethodSettings.Window) + 1) + 4e-6 * flowValues : 0;
        var seconds = work.System.Times.Count * evaluationsPerWindow * perEvaluation;
        return new RunCost(TimeSpan.FromSeconds(seconds), (long)(values * 100 + 3000 * Math.Min(4, evaluationsPerWindow) * flowValues));
    }
}
