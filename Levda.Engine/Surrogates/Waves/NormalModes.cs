using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Waves;

/// <summary>
/// Linear dynamics in their own eigenvectors. A state holds the real parts of some complex amplitudes and then their
/// imaginary parts. Time only turns and damps each amplitude, so a step of any length costs one pass over the state.
/// </summary>
/// <param name="exponents">As <see cref="WaveParts.Exponents"/>.</param>
/// <param name="starts">As <see cref="WaveParts.Starts"/>.</param>
internal sealed class NormalModes(Tensor exponents, Tensor starts) : ILatentDynamics
{
    // Halfway between a state and its opposite, nothing of either is left to restore.
    private const double SmallestChord = 0.01;

    private readonly TensorStore store = new();
    private (Tensor Real, Tensor Imaginary)? oneStep;

    public int Size => 2 * Pairs;

    public bool StartIsKnown => false;

    private int Pairs => (int)exponents.shape[1];

    public Tensor Start(Tensor parameters, RandomSource random) =>
        random.CentredNormal(starts.device, parameters.shape[0], starts.shape[0]).mm(starts);

    public Tensor Step(Tensor states, int step)
    {
        if (oneStep is null)
        {
            var (real, imaginary) = FactorOver(1);
            oneStep = (store.Keep(real), store.Keep(imaginary));
        }
        return Multiply(states, oneStep.Value);
    }

    /// <summary>Takes <c>[members, latent]</c> on by any number of steps.</summary>
    public Tensor Advance(Tensor states, double steps) => Multiply(states, FactorOver(steps));

    /// <summary>The transpose of <see cref="Advance"/>.</summary>
    public Tensor AdvanceTransposed(Tensor rows, double steps)
    {
        var (real, imaginary) = FactorOver(steps);
        return Multiply(rows, (real, -imaginary));
    }

    /// <summary>Turns states that were interpolated linearly to a fraction of a step into the true ones.</summary>
    public Tensor Unbend(Tensor states, double fraction)
    {
        var (step, arc) = (FactorOver(1), FactorOver(fraction));
        var chordReal = step.Real * fraction + (1 - fraction);
        var chordImaginary = step.Imaginary * fraction;
        var squaredChord = (chordReal.square() + chordImaginary.square()).clamp_min(SmallestChord);
        var real = (arc.Real * chordReal + arc.Imaginary * chordImaginary) / squaredChord;
        var imaginary = (arc.Imaginary * chordReal - arc.Real * chordImaginary) / squaredChord;
        return Multiply(states, (real, imaginary));
    }

    public void Dispose() => store.Dispose();

    /// <summary>The factor's imaginary part has the sign with which it acts on the other half of the state.</summary>
    private Tensor Multiply(Tensor states, (Tensor Real, Tensor Imaginary) factor)
    {
        using var swapped = states.roll(Pairs, 1);
        return (states * factor.Real).addcmul_(swapped, factor.Imaginary, 1);
    }

    private (Tensor Real, Tensor Imaginary) FactorOver(double steps)
    {
        using var scope = torch.NewDisposeScope();
        var damping = (exponents[0] * steps).exp();
        var angles = exponents[1] * steps;
        var (real, imaginary) = (damping * angles.cos(), damping * angles.sin());
        return scope.MoveToOuter(torch.cat([real, real]), torch.cat([-imaginary, imaginary]));
    }
}
