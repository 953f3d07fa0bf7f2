using Levda.Engine.Observations;

namespace Levda.Engine.Experiments.Planning;

/// <summary>An output time of a simulated truth. It owns its fields.</summary>
/// <param name="Fields"><c>[variables, y, x]</c></param>
/// <param name="Exact">What the sensors saw since the output time before, without noise.</param>
/// <param name="Earlier">How many observations came before those.</param>
internal sealed record Moment(Tensor Fields, IReadOnlyList<Observation> Exact, long Earlier);
