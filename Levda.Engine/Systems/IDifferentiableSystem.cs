using Levda.Engine.Runtime;

namespace Levda.Engine.Systems;

/// <summary>A system whose equations are cheap and differentiable enough to serve as their own surrogate.</summary>
internal interface IDifferentiableSystem : ISystem
{
    /// <returns>Flattened fields from the prior, <c>[runs, values]</c>.</returns>
    Tensor DrawStarts(int runs, RandomSource random, Device device);

    /// <summary>Advances <c>[runs, values]</c> by one output interval.</summary>
    Tensor Step(Tensor states);
}
