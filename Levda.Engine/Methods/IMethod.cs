using Levda.Engine.Experiments;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Methods;

/// <summary>An assimilation method. All but <see cref="Prepare"/> and <see cref="Assimilate"/> must work without TorchSharp.</summary>
internal interface IMethod
{
    /// <summary>The name on the command line.</summary>
    string Name { get; }

    string Title { get; }

    /// <summary>A sentence for a newcomer.</summary>
    string Summary { get; }

    Capabilities Capabilities { get; }

    IReadOnlyList<Setting> Settings { get; }

    /// <summary>Values tuned for a system, where they differ from the settings' own defaults.</summary>
    Spec Defaults(string system) => Spec.Empty;

    /// <summary>Values that follow from how good a surrogate is. They go before the system's.</summary>
    Spec Defaults(ModelManifest model) => Spec.Empty;

    /// <exception cref="InputException">The method cannot do this run.</exception>
    void Check(RunPlan plan)
    {
    }

    /// <summary>The method's own time and memory. <see cref="RunPlan.Cost"/> adds the rest of the run.</summary>
    RunCost Estimate(RunPlan plan);

    /// <summary>Loads the method's own network, if it has one, and trains it first if it is missing. It comes back as <see cref="AssimilationProblem.Network"/>.</summary>
    IDisposable? Prepare(AssimilationProblem problem, LearningContext context) => null;

    /// <summary>Yields the analysis of each output time in turn. The run ends as diverged at the first that is not finite, or if they stop early.</summary>
    IEnumerable<Analysis> Assimilate(AssimilationProblem problem);
}

/// <param name="NeedsSurrogate">It works in a surrogate's latent space, and not with the simulator.</param>
/// <param name="Smoothing">Later observations inform earlier times.</param>
/// <param name="MovingSensors">Sensors may change place.</param>
/// <param name="IrregularTimes">Observations may fall between output times.</param>
/// <param name="ParameterEstimation">It updates the unknown parameters.</param>
internal sealed record Capabilities(bool NeedsSurrogate, bool Smoothing, bool MovingSensors, bool IrregularTimes, bool ParameterEstimation);
