using Levda.Engine.Formats.Archives;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Surrogates;

/// <summary>What can be known of a kind of surrogate without TorchSharp, and how its file is read.</summary>
internal interface IModelKind
{
    /// <summary>Whether it can run for any period, and not only for the one that it was trained on.</summary>
    bool IsOpenEnded { get; }

    /// <summary>Whether each step has a measured error. Its validation error is then that of one step.</summary>
    bool HasStepError { get; }

    /// <summary>Whether its file keeps the errors of held-out runs, from which a smoother can correct it.</summary>
    bool HasResidualRuns { get; }

    /// <summary>Whether its fields are a climate plus fixed modes, so that their covariance between any places is known.</summary>
    bool HasLinearModes => false;

    /// <summary>Whether it has a <see cref="ISurrogate.Source"/>.</summary>
    bool EstimatesSource => false;

    /// <summary>Whether it has a <see cref="ISurrogate.Spatial"/>.</summary>
    bool IsSpatial => false;

    /// <summary>The most output times of a model that starts anywhere at its time 0, and lasts as long as it is observed.</summary>
    int? LongestRun(ModelManifest manifest) => null;

    /// <summary>The multiplications that predict one observation from one state.</summary>
    double WorkPerPrediction(ModelManifest manifest) => manifest.Modes;

    /// <summary>What the training made of its data, as a sentence.</summary>
    string Describe(ModelManifest manifest);

    ISurrogate Load(ArrayArchive archive, ModelManifest manifest, Device device);
}
