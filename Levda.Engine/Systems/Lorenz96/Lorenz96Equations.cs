namespace Levda.Engine.Systems.Lorenz96;

/// <summary>dx[i]/dt = (x[i+1] − x[i−2])·x[i−1] − x[i] + 8, on a ring of any length (Lorenz 1996).</summary>
internal static class Lorenz96Equations
{
    public const int Sites = 40;
    public const double TimeStep = 0.05;

    private const double Forcing = 8;

    /// <summary>One fourth-order Runge–Kutta step, which autograd can differentiate.</summary>
    /// <param name="state"><c>[..., sites]</c></param>
    /// <param name="timeStep">In model time units.</param>
    /// <returns><c>[..., sites]</c></returns>
    public static Tensor Step(Tensor state, double timeStep = TimeStep)
    {
        using var scope = torch.NewDisposeScope();
        var first = Tendency(state);
        var second = Tendency(state.add(first, timeStep / 2));
        var third = Tendency(state.add(second, timeStep / 2));
        var fourth = Tendency(state.add(third, timeStep));
        return state.add((first + fourth).add(second + third, 2), timeStep / 6).MoveToOuterDisposeScope();
    }

    /// <summary>Maps <c>[..., sites]</c> to its rate of change, of the same shape.</summary>
    public static Tensor Tendency(Tensor state) => (state.roll(-1, -1) - state.roll(2, -1)) * state.roll(1, -1) - state + Forcing;
}
