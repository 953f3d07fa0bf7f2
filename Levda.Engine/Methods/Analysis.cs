using Levda.Engine.Fields;
using Levda.Engine.Observations;
using Levda.Engine.Training.Flows;

namespace Levda.Engine.Methods;

/// <summary>A method's estimate for one output time. Its tensors stay the method's own, and need last only until the next is asked for.</summary>
/// <param name="Fields">The ensemble.</param>
/// <param name="Parameters">Physical values, <c>[members, parameters]</c>.</param>
internal sealed record Analysis(IEnsembleFields Fields, Tensor Parameters)
{
    /// <summary>The members as states of the surrogate, <c>[members, latent]</c>, from which a forecast can start.</summary>
    public Tensor? States { get; init; }

    /// <summary>The observations that came in for this analysis, if any did. Over a run each should appear once.</summary>
    public Innovations? Innovations { get; init; }

    /// <summary>By variable, from a method that knows better than <see cref="Innovations"/> what its model's error explains.</summary>
    public IReadOnlyList<Misfit>? Misfits { get; init; }

    /// <summary>Whether the spread includes an error of the model that the observations have shown.</summary>
    public bool IsWidened { get; init; }

    /// <summary>The members' mean cost after the analysis, for a method that has one.</summary>
    public double? Cost { get; init; }

    /// <summary>Optimiser, sampler or tempering steps.</summary>
    public int Iterations { get; init; }

    /// <summary>Observations that came in and were refused as gross errors.</summary>
    public IReadOnlyList<Observation> Outliers { get; init; } = [];
}
