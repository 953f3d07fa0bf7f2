namespace Levda.Engine.Training.Waves;

/// <summary>A linear step in the coordinates of <see cref="NormalModes"/>. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Exponents">As <see cref="WaveParts.Exponents"/>.</param>
/// <param name="Modes">Each as large as it typically is, <c>[latent, core]</c>.</param>
/// <param name="Dual">Takes cores to states, <c>[latent, core]</c>.</param>
internal sealed record Eigenmodes(Tensor Exponents, Tensor Modes, Tensor Dual)
{
    /// <summary>With A = VΛV⁻¹, the amplitudes w = zV advance as wΛ. Of each conjugate pair one is kept, and counts twice.</summary>
    /// <param name="step">A, <c>[modes, modes]</c> in float64.</param>
    /// <param name="runs">What it was fitted to.</param>
    public static Eigenmodes Of(Tensor step, WaveRuns runs)
    {
        using var scope = torch.NewDisposeScope();
        var (values, vectors) = torch.linalg.eig(step);
        var kept = (values.imag >= 0).nonzero().flatten();
        var factors = values.index_select(0, kept);
        var multiplicity = 1 + (factors.imag > 0).to(ScalarType.Float64).unsqueeze(1);
        var toAmplitudes = vectors.index_select(1, kept);
        var fromAmplitudes = torch.linalg.inv(vectors).index_select(0, kept) * multiplicity;
        var dual = torch.cat([toAmplitudes.real, toAmplitudes.imag], 1).to(ScalarType.Float32);
        var modes = torch.cat([fromAmplitudes.real, -fromAmplitudes.imag]).to(ScalarType.Float32);

        var typicalSize = runs.Sizes.square().mean().sqrt();
        var variances = runs.States.flatten(0, 1).mm(dual).square().mean([0]);
        var amplitudes = (variances.view(2, -1).mean([0]).sqrt() * typicalSize).repeat(2).unsqueeze(1);
        // Nothing feeds these waves, so a mode that seems to grow is an error of the fit.
        var damping = factors.abs().clamp(1e-6, 1).log();
        var exponents = torch.stack([damping, factors.angle()]).to(ScalarType.Float32);
        return new(
            exponents.MoveToOuterDisposeScope(),
            (modes * amplitudes).mm(runs.Modes).MoveToOuterDisposeScope(),
            (dual.t() / amplitudes).mm(runs.Modes).MoveToOuterDisposeScope());
    }
}
