using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>One run: the shallow-water equations with forcing and ∇⁴ diffusion, stepped by fourth-order Runge–Kutta.</summary>
internal sealed class Circulation
{
    /// <summary>The viscosity in m²/s that the diffusion equals at <see cref="MatchedDegree"/>.</summary>
    public const double StandardViscosity = 1e5;

    /// <summary>The wind in m/s that the time step leaves room for.</summary>
    public const double StrongWind = 60;

    /// <summary>The largest frequency times step at which the scheme is stable.</summary>
    public const double StabilityLimit = 2.8;

    private const int MatchedDegree = 32;

    private readonly ShallowWaterEquations equations;
    private readonly double timeStep;
    private readonly float[] damping, pace, stage, tendency, sum;

    /// <param name="grid">Where the products are taken.</param>
    /// <param name="restingDepth">The spectrum of H − orography.</param>
    /// <param name="start">A state of <see cref="ShallowWaterEquations"/>.</param>
    /// <param name="timeStep">In seconds.</param>
    /// <param name="viscosity">See <see cref="StandardViscosity"/>.</param>
    public Circulation(SphereGrid grid, float[] restingDepth, float[] start, double timeStep, double viscosity = StandardViscosity)
    {
        (equations, State, this.timeStep) = (new(grid, restingDepth), [.. start], timeStep);
        (stage, tendency, sum) = (new float[start.Length], new float[start.Length], new float[start.Length]);

        var harmonics = grid.Harmonics;
        var rates = harmonics.Tabulate((_, degree) => viscosity * Math.Pow(Earth.SquaredWavenumber(degree), 2) / Earth.SquaredWavenumber(MatchedDegree));
        damping = [.. rates, .. rates, .. rates];

        // Short gravity waves would limit the step, so they are slowed to the highest frequency that it allows, as a
        // semi-implicit scheme slows them. Only ∂δ/∂t is scaled, which is near zero in balanced flow. A short step slows nothing.
        var allowed = StabilityLimit / timeStep - StrongWind * Math.Sqrt(Earth.SquaredWavenumber(harmonics.Degree));
        var squaredSpeed = Earth.Gravity * restingDepth[harmonics.Start(0)];
        var full = harmonics.Tabulate((_, _) => 1);
        pace = [.. full, .. harmonics.Tabulate((_, degree) => Math.Min(1, allowed * allowed / (squaredSpeed * Earth.SquaredWavenumber(degree)))), .. full];
    }

    public IForcing? Forcing { get; init; }

    /// <summary>The clock, in steps since the start.</summary>
    public int Steps { get; set; }

    /// <summary>A state of <see cref="ShallowWaterEquations"/>, which may be overwritten between steps.</summary>
    public float[] State { get; }

    public void Advance(int count)
    {
        for (var end = Steps + count; Steps < end; Steps++)
        {
            State.CopyTo(stage, 0);
            Array.Clear(sum);
            Stage(elapsed: 0, weight: 1.0 / 6, next: 0.5);
            Stage(elapsed: 0.5, weight: 1.0 / 3, next: 0.5);
            Stage(elapsed: 0.5, weight: 1.0 / 3, next: 1);
            Stage(elapsed: 1, weight: 1.0 / 6, next: 0);
            for (var at = 0; at < sum.Length; at += Vector<float>.Count)
                (new Vector<float>(State, at) + new Vector<float>(sum, at)).CopyTo(State, at);
        }
    }

    // All three arguments are shares of a step.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Stage(double elapsed, double weight, double next)
    {
        equations.Evaluate(stage, tendency);
        Forcing?.AddTo(tendency, stage, (Steps + elapsed) * timeStep);
        Vector<float> toSum = new((float)(weight * timeStep)), toStage = new((float)(next * timeStep));
        for (var at = 0; at < stage.Length; at += Vector<float>.Count)
        {
            var rate = new Vector<float>(pace, at) * new Vector<float>(tendency, at) - new Vector<float>(damping, at) * new Vector<float>(stage, at);
            (new Vector<float>(sum, at) + toSum * rate).CopyTo(sum, at);
            (new Vector<float>(State, at) + toStage * rate).CopyTo(stage, at);
        }
    }
}
