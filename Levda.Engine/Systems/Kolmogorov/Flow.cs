using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Kolmogorov;

/// <summary>The terms of ∂ω/∂t + u·∇ω = viscosity·∇²ω − drag·ω + curl(force·sin 4y, 0).</summary>
internal sealed record FlowPhysics(double Viscosity, double Drag = 0.1, double Force = 1);

/// <summary>One run, stepped by fourth-order Runge–Kutta with an integrating factor for viscosity and drag.</summary>
internal sealed class Flow(FlowPhysics physics, ComplexVector[] start, double timeStep)
{
    private const int ForcedWavenumber = 4;

    // The benchmark stays below this Courant number. A filter's analysis may not, and its steps are then divided.
    private const double CourantLimit = 4;
    private const int MostDivisions = 4;

    private readonly Advection advection = new();
    private readonly ComplexVector[] vorticity = [.. start];
    private readonly ComplexVector[] stage = new ComplexVector[Advection.Modes];
    private readonly ComplexVector[] tendency = new ComplexVector[Advection.Modes];
    private readonly ComplexVector[] sum = new ComplexVector[Advection.Modes];
    private readonly Vector<float>[]?[] halfStepDecay = new Vector<float>[MostDivisions + 1][];

    /// <summary>The largest (|u| + |v|)·k·dt that the run has met.</summary>
    public double LargestCourantNumber { get; private set; }

    public void Advance(int steps)
    {
        for (var step = 0; step < steps; step++)
        {
            var courant = Evaluate(vorticity) * Advection.Cutoff * timeStep;
            LargestCourantNumber = Math.Max(LargestCourantNumber, courant);
            var divisions = courant > CourantLimit ? (int)Math.Min(MostDivisions, Math.Ceiling(courant / 2.5)) : 1;
            var decay = halfStepDecay[divisions] ??= Advection.Tabulate(
                (kx, ky) => Math.Exp(-(physics.Viscosity * (kx * kx + ky * ky) + physics.Drag) * timeStep / divisions / 2) - 1);
            for (var division = 0; division < divisions; division++)
            {
                if (division > 0)
                    Evaluate(vorticity);
                FinishStep((float)(timeStep / divisions), decay);
            }
        }
    }

    /// <param name="fields">Receives <c>[u and v, y, x]</c>.</param>
    public void CopyTo(Span<float> fields) => advection.WriteVelocity(vorticity, fields);

    // The first stage's tendency is at hand.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FinishStep(float step, Vector<float>[] decay)
    {
        Vector<float> whole = new(step), half = new(step / 2), third = new(step / 3), sixth = new(step / 6);
        for (var mode = 0; mode < decay.Length; mode++)
        {
            sum[mode] = Decay(vorticity[mode].Plus(sixth, tendency[mode]), decay[mode]);
            stage[mode] = Decay(vorticity[mode].Plus(half, tendency[mode]), decay[mode]);
            vorticity[mode] = Decay(vorticity[mode], decay[mode]);
        }

        Evaluate(stage);
        for (var mode = 0; mode < decay.Length; mode++)
        {
            sum[mode] = sum[mode].Plus(third, tendency[mode]);
            stage[mode] = vorticity[mode].Plus(half, tendency[mode]);
        }

        Evaluate(stage);
        for (var mode = 0; mode < decay.Length; mode++)
        {
            sum[mode] = sum[mode].Plus(third, tendency[mode]);
            stage[mode] = Decay(vorticity[mode].Plus(whole, tendency[mode]), decay[mode]);
        }

        Evaluate(stage);
        for (var mode = 0; mode < decay.Length; mode++)
            vorticity[mode] = Decay(sum[mode], decay[mode]).Plus(sixth, tendency[mode]);
    }

    // The factor is kept less 1. Near 1 a float is too coarse for it, and the run would depend on the viscosity in jumps.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexVector Decay(ComplexVector value, Vector<float> factorLessOne) => value.Plus(factorLessOne, value);

    private float Evaluate(ComplexVector[] state)
    {
        var speed = advection.Evaluate(state, tendency);

        // The force's curl, −4·cos 4y, lies in the first lane (kx = 0) at ky = ±4.
        var curl = (float)(-physics.Force * ForcedWavenumber / 2);
        ComplexVector.AsFloats(tendency.AsSpan(Advection.Cutoff - ForcedWavenumber))[0] += curl;
        ComplexVector.AsFloats(tendency.AsSpan(Advection.Cutoff + ForcedWavenumber))[0] += curl;
        return speed;
    }
}
