using Levda.Engine.Runtime;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>How the runs of an atmosphere begin, and what drives them.</summary>
internal interface IRegime
{
    /// <summary>The seconds from the start to the first output time.</summary>
    double BurnIn { get; }

    /// <summary>The spectrum of H − orography.</summary>
    float[] RestingDepth { get; }

    /// <returns>A state of <see cref="ShallowWaterEquations"/>, which the caller may not change.</returns>
    float[] Start(RandomSource random);

    IForcing NewForcing();
}
