namespace Levda.Engine.Surrogates.Flows;

/// <summary>The fourth-order scheme on tensors.</summary>
internal static class RungeKutta
{
    /// <summary>Whether a state needs a gradient or a GPU, which the fused loops do not have.</summary>
    public static bool NeedsTensors(Tensor state) => state.requires_grad || state.device_type != DeviceType.CPU;

    /// <summary>The result belongs to the caller's dispose scope.</summary>
    public static Tensor Advance(Func<Tensor, Tensor> rate, Tensor state, double span, int substeps)
    {
        var step = span / substeps;
        for (var substep = 0; substep < substeps; substep++)
        {
            using var scope = torch.NewDisposeScope();
            var first = rate(state);
            var second = rate(state + first * (step / 2));
            var third = rate(state + second * (step / 2));
            var fourth = rate(state + third * step);
            state = (state + (first + (second + third) * 2 + fourth) * (step / 6)).MoveToOuterDisposeScope();
        }
        return state;
    }
}
