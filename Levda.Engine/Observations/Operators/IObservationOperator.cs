using Levda.Engine.Geometry;

namespace Levda.Engine.Observations.Operators;

/// <summary>Some sites at one time, where an operator needs the model's values.</summary>
/// <param name="Clock">In the steps of the model that is asked.</param>
/// <param name="Sites">Where, and of which variables.</param>
internal sealed record Probe(double Clock, IReadOnlyList<Site> Sites);

/// <summary>
/// H: predicts a batch of observations. It names the values that it needs and is handed them, so it
/// never sees a grid, and serves a simulator's fields and a surrogate's decoder alike.
/// </summary>
internal interface IObservationOperator : IDisposable
{
    /// <summary>In order of time.</summary>
    IReadOnlyList<Probe> Probes { get; }

    /// <summary>Where each observation counts as lying, for localisation and for the model's own error.</summary>
    IReadOnlyList<Site> Locations { get; }

    /// <summary>It is differentiable.</summary>
    /// <param name="values">The members at each probe, <c>[members, sites]</c>.</param>
    /// <returns><c>[members, observations]</c></returns>
    Tensor Predict(IReadOnlyList<Tensor> values);
}
