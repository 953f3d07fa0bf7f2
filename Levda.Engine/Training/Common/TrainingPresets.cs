using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Systems;
using static Levda.Engine.Training.TrainSettings;

namespace Levda.Engine.Training.Common;

/// <summary>The sizes behind each preset, and what they cost.</summary>
internal static class TrainingPresets
{
    private static readonly Spec PaperNetwork =
        Spec.Empty.With(DecoderLayers, 10).With(DecoderWidth, 300).With(FourierFeatures, 8);

    public static Spec For(ISystem system, string preset)
    {
        var tuning = SystemTuning.Of(system);
        var full = Spec.Parse(tuning.Training).With(system.Defaults);
        return preset switch
        {
            "quick" => full
                .With(Runs, Math.Max(4, full.Get(Runs) / 4))
                .With(HeldOutRuns, Math.Max(2, full.Get(HeldOutRuns) / 4))
                .With(Modes, Math.Max(1, full.Get(Modes) / 2))
                .With(Iterations, 150)
                .With(Precision, Math.Max(0.01, full.Get(Precision))),
            "paper" => full
                .With(Decoder, CoordinateDecoder.Name)
                .With(Iterations, 200_000)
                .With(PaperNetwork)
                .With(Spec.Parse(tuning.PaperNetwork)),
            _ => full,
        };
    }

    public static TimeSpan ExpectedTime(Spec spec, ISystem system)
    {
        // A gradient step costs six operations a weight and a point, at about 100 GFLOP/s.
        var weights = spec.Get(Decoder) == BasisDecoder.Name ? 0 : spec.Get(DecoderLayers) * Math.Pow(spec.Get(DecoderWidth), 2);
        var descending = spec.Get(Iterations) * (0.015 + 6 * weights * 16384 / 1e11);
        var findingModes = spec.Get(Runs) * spec.Get(Modes) * 2e-4;
        return TimeSpan.FromSeconds(3 + SimulatingSeconds(spec, system) + findingModes + descending);
    }

    /// <summary>The share of <see cref="ExpectedTime"/> that goes to the simulator.</summary>
    public static double SimulatingShare(Spec spec, ISystem system) =>
        SimulatingSeconds(spec, system) / ExpectedTime(spec, system).TotalSeconds;

    private static double SimulatingSeconds(Spec spec, ISystem system) =>
        (spec.Get(Runs) + spec.Get(HeldOutRuns)) * SystemTuning.Of(system).SecondsPerTrainingRun;
}
