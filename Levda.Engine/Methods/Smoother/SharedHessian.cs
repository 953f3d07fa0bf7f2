using Levda.Engine.Methods.Windows;

namespace Levda.Engine.Methods.Smoother;

/// <summary>The Gauss–Newton Hessian I + JR⁻¹Jᵀ that all members share, kept as the eigenpairs of its second term.</summary>
internal sealed class SharedHessian
{
    private readonly Tensor vectors;
    private readonly Tensor values;

    /// <param name="jacobian">J, <c>[controls, observations]</c>.</param>
    /// <param name="error">R.</param>
    public SharedHessian(Tensor jacobian, ObservationError error)
    {
        var precise = jacobian.to(ScalarType.Float64);
        if (jacobian.shape[0] <= jacobian.shape[1] || error.Correlated is not null)
        {
            (values, vectors) = torch.linalg.eigh(error.Weigh(jacobian).to(ScalarType.Float64).mm(precise.t()));
        }
        else
        {
            // With fewer observations than controls, the smaller product has the same eigenvalues.
            (values, var small) = torch.linalg.eigh(precise.t().mm(precise));
            vectors = precise.mm(small) / values.clamp_min(1e-12).sqrt();
            values *= error.Weight;
        }

        values.clamp_min_(0);
    }

    /// <summary>Multiplies <c>[rows, controls]</c> by a power of the Hessian.</summary>
    public Tensor Times(Tensor rows, double power)
    {
        using var scope = torch.NewDisposeScope();
        var precise = rows.to(ScalarType.Float64);
        return precise.addmm(precise.mm(vectors) * ((1 + values).pow(power) - 1), vectors.t()).to(ScalarType.Float32).MoveToOuterDisposeScope();
    }
}
