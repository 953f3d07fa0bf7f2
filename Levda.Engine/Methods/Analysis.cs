using Levda.Engine.Fields;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;

namespace Levda.Engine.Methods;

/// <summary>A method's estimate for one output time. Its tensors stay the method's own, and need last only until the next is asked for.</summary>
/// <param name="Fields">The ensemble.</param>
/// <param name="Parameters">Physical values, <c>[members, parameters]</c>.</param>
internal sealed record Analysis(IEnsembleFields Fields, Tensor Parameters)
{
    /// <summary>The members as states of the surrogate, <c>[members, latent]</c>, from which a forecast can start.</summary>
    public Tensor? States { get; init; }

    /// <summary>From a method without <see cref="States"/>: the mean fields before the observations corrected them, <c>[variables, y, x]</c>.</summary>
    public Tensor? Background { get; init; }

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

    /// <summary>The same from a method that can say why, for any reason.</summary>
    public IReadOnlyList<RejectedObservation> Refused { get; init; } = [];

    /// <summary>From a method that knows more than its grid shows: what plain sensors should read since the output time before. Their values play no part.</summary>
    public Func<IReadOnlyList<Observation>, Expectation[]>? Expect { get; init; }

    /// <summary>From a method whose fields are more than its decoded states: those of some states at a later output time.</summary>
    public Func<Tensor, int, IEnsembleFields>? FieldsAhead { get; init; }

    /// <summary>What the method has learned of the sensors by now.</summary>
    public NetworkReport? Network { get; init; }

    /// <summary>The cross-validation of this time's observations.</summary>
    public IReadOnlyList<Trial> Trials { get; init; } = [];
}
