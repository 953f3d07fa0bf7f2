using Levda.Engine.Experiments;
using Levda.Engine.Training;

namespace Levda.Engine.Methods;

internal static class LatentCost
{
    /// <summary>The cost of a method that spends its time predicting observations from latent states, forwards and backwards.</summary>
    public static RunCost Of(RunPlan plan, int evaluationsPerWindow, bool countOnce)
    {
        var times = countOnce ? 1 : plan.Spec.Get(MethodSettings.Window) + 1;
        var values = (double)plan.Spec.Get(RunSettings.Members) * plan.ObservationsPerStep * times;
        var training = plan.Model?.Manifest.Training;
        var weights = plan.Model?.Manifest.Decoder == Surrogates.Decoders.CoordinateDecoder.Name
            ? training!.Get(TrainSettings.DecoderLayers) * Math.Pow(training.Get(TrainSettings.DecoderWidth), 2)
            : plan.Model?.Manifest.Modes ?? 1;
        var seconds = plan.System.Times.Count * evaluationsPerWindow * (0.001 + 0.0005 * times + values * weights * 4 / 1e11);
        return new RunCost(TimeSpan.FromSeconds(seconds), (long)(values * 100));
    }
}
