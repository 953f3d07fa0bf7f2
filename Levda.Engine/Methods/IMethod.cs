using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Training.Networks;

namespace Levda.Engine.Methods;

/// <summary>An assimilation method. All but <see cref="Prepare"/> and <see cref="Start"/> must work without TorchSharp.</summary>
internal interface IMethod
{
    /// <summary>The name on the command line.</summary>
    string Name { get; }

    string Title { get; }

    /// <summary>A sentence for a newcomer.</summary>
    string Summary { get; }

    Capabilities Capabilities { get; }

    IReadOnlyList<Setting> Settings { get; }

    /// <summary>Those of <see cref="Settings"/> that count with a model.</summary>
    IReadOnlyList<Setting> SettingsWith(ModelInfo? model) => Settings;

    /// <summary>False for a method that only shows the prior, and so reports no innovations.</summary>
    bool TakesObservations => true;

    /// <summary>The sensors that it takes with a model.</summary>
    SensorSupport SensorsWith(Workload work) => SensorSupport.AnyInstant;

    /// <summary>Whether it finds the error of a plain observation that states none.</summary>
    bool EstimatesErrors(Workload work) => false;

    /// <summary>Its values of shared settings, where they differ from those settings' own. A system's tuning goes before them.</summary>
    Spec Defaults => Spec.Empty;

    /// <summary>Values that follow from how good a surrogate is. They go before the system's.</summary>
    Spec DefaultsFor(ModelInfo model) => Spec.Empty;

    /// <exception cref="InputException">The method cannot do this run.</exception>
    void Check(Workload work)
    {
    }

    /// <summary>The method's own time and memory, without the rest of the run.</summary>
    RunCost Estimate(Workload work);

    /// <summary>Loads the method's own network, if it has one, and trains it first if it is missing. It comes back as <see cref="AssimilationProblem.Network"/>.</summary>
    IDisposable? Prepare(AssimilationProblem problem, LearningContext context) => null;

    /// <summary>A cycle that stands before the problem's first output time.</summary>
    AssimilationCycle Start(AssimilationProblem problem);
}

internal enum SensorSupport
{
    /// <summary>One variable at one place and time.</summary>
    Plain,

    /// <summary>Any function of the fields at one time.</summary>
    AnyInstant,

    /// <summary>Means over time too.</summary>
    Any,
}

/// <param name="NeedsSurrogate">It works in a surrogate's latent space, and not with the simulator.</param>
/// <param name="Smoothing">Later observations inform earlier times.</param>
/// <param name="MovingSensors">Sensors may change place.</param>
/// <param name="IrregularTimes">Observations may fall between output times.</param>
/// <param name="ParameterEstimation">It updates the unknown parameters.</param>
internal sealed record Capabilities(bool NeedsSurrogate, bool Smoothing, bool MovingSensors, bool IrregularTimes, bool ParameterEstimation);
