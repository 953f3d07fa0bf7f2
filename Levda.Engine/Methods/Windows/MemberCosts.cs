namespace Levda.Engine.Methods.Windows;

/// <summary>Each member's cost over a window: ½‖α − anchor‖² + ½‖H(D(s)) − y − perturbation‖² in the metric of R⁻¹.</summary>
/// <param name="Space">What the controls α mean.</param>
/// <param name="Groups">The observations y.</param>
/// <param name="Error">R.</param>
internal sealed record MemberCosts(ControlSpace Space, IReadOnlyList<ObservationGroup> Groups, ObservationError Error)
{
    /// <summary><c>[members, controls]</c>, or null for zero.</summary>
    public Tensor? Anchors { get; init; }

    /// <summary><c>[members, observations]</c>, or null for zero.</summary>
    public Tensor? Perturbations { get; init; }

    /// <summary>The costs, and their exact gradients by automatic differentiation.</summary>
    /// <param name="controls"><c>[members, controls]</c></param>
    public Evaluation Evaluate(Tensor controls)
    {
        using var scope = torch.NewDisposeScope();
        using var recording = torch.enable_grad();
        var variable = controls.detach().requires_grad_();
        var recorded = Space.Integrate(variable).Misfits(Groups);
        var misfits = Perturbations is null ? recorded.detach() : recorded.detach() - Perturbations;
        var weighed = Error.Weigh(misfits);
        var departures = Anchors is null ? controls : controls - Anchors;

        // Members are independent, so one backward pass gives every member's gradient.
        var gradients = torch.autograd.grad([recorded], [variable], [weighed])[0] + departures;
        var costs = ((misfits * weighed).sum(1, keepdim: true, ScalarType.Float64) + departures.square().sum(1, keepdim: true)) / 2;
        return new Evaluation(controls, costs.MoveToOuterDisposeScope(), gradients.MoveToOuterDisposeScope());
    }
}

/// <param name="Controls"><c>[members, controls]</c></param>
/// <param name="Costs"><c>[members, 1]</c> in float64</param>
/// <param name="Gradients"><c>[members, controls]</c></param>
internal sealed record Evaluation(Tensor Controls, Tensor Costs, Tensor Gradients)
{
    /// <summary>The trial for the members where <paramref name="accepted"/>, <c>[members, 1]</c>, is true, and this for the rest.</summary>
    public Evaluation Merge(Evaluation trial, Tensor accepted) => new(
        torch.where(accepted, trial.Controls, Controls), torch.where(accepted, trial.Costs, Costs), torch.where(accepted, trial.Gradients, Gradients));
}
