using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;

namespace Levda.Engine.Training.Common;

internal static class Manifests
{
    /// <summary>What every trained model says of itself. The trainer adds the time, and takes the paths out of the spec.</summary>
    public static ModelManifest Describe(
        SystemDescription system, ILatentDynamics dynamics, long modes, Spec spec, int trainingRuns, ValidationError validation) => new()
        {
            System = system,
            Decoder = spec.Get(TrainSettings.Decoder),
            LatentSize = dynamics.Size + 1,
            Modes = (int)modes,
            TrainingRuns = trainingRuns,
            Validation = validation,
            Training = spec,
            TrainingSeconds = 0,
            LevdaVersion = LevdaVersion.Current,
        };
}
