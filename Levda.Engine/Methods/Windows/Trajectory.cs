using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Methods.Windows;

/// <summary>Latent states from one output time on, integrated as far as they are asked for. They belong to the dispose scope that first asks.</summary>
/// <param name="dynamics">The surrogate's dynamics.</param>
/// <param name="origin">The first output time.</param>
/// <param name="start">The states then, <c>[members, latent]</c>.</param>
internal sealed class Trajectory(ILatentDynamics dynamics, int origin, Tensor start)
{
    private readonly List<Tensor> states = [start];

    /// <summary>One whose states are already known, at each output time from the first on.</summary>
    public static Trajectory Through(ILatentDynamics dynamics, int origin, IReadOnlyList<Tensor> known)
    {
        var trajectory = new Trajectory(dynamics, origin, known[0]);
        trajectory.states.AddRange(known.Skip(1));
        return trajectory;
    }

    /// <returns><c>[members, latent]</c></returns>
    public Tensor this[int step]
    {
        get
        {
            while (origin + states.Count <= step)
                states.Add(dynamics.Step(states[^1], origin + states.Count - 1));

            return states[step - origin];
        }
    }

    /// <summary>The groups' misfits side by side, <c>[members, observations]</c>.</summary>
    public Tensor Misfits(IReadOnlyList<ObservationGroup> groups) => groups.SideBySide(group => group.Misfits(this));

    public bool IsFiniteAt(int step) => double.IsFinite(this[step].sum().ToDouble());
}
