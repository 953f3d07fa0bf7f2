namespace Levda.Engine.Surrogates.Flows;

/// <summary>
/// Learned equations of a flow: each mode changes at a weighted sum of some terms in that mode. The terms are the
/// variables, the same times each parameter, all products of two factors, and 1. Results belong to the caller's dispose scope.
/// </summary>
/// <param name="Grid">Where the products are taken.</param>
/// <param name="Factors">Makes the fields that are multiplied, <c>[factors, variables, modes]</c>.</param>
/// <param name="Weights">Per output step, <c>[variables, terms, modes]</c>.</param>
internal sealed record FlowEquations(FourierGrid Grid, Tensor Factors, Tensor Weights)
{
    public int Variables => (int)Factors.shape[1];

    public IReadOnlyList<(int First, int Second)> Products { get; } =
    [
        .. from first in Enumerable.Range(0, (int)Factors.shape[0])
           from second in Enumerable.Range(first, (int)Factors.shape[0] - first)
           select (first, second),
    ];

    /// <param name="spectra"><c>[count, variables, modes]</c></param>
    /// <param name="parameters">In the unit box, <c>[count, parameters]</c>.</param>
    /// <returns><c>[count, terms, modes]</c></returns>
    public Tensor Terms(Tensor spectra, Tensor parameters)
    {
        var factors = Grid.ToFields(ModeMatrices.Apply(Factors, spectra)).unbind(1);
        var products = torch.stack([.. Products.Select(pair => factors[pair.First] * factors[pair.Second])], 1);
        var scaled = parameters.unbind(1).Select(parameter => spectra * parameter.view(-1, 1, 1));
        return torch.cat([spectra, .. scaled, Grid.ToSpectra(products), torch.ones_like(spectra.narrow(1, 0, 1))], 1);
    }

    /// <summary>Fourth-order Runge–Kutta over a share of an output step. It is differentiable.</summary>
    public Tensor Advance(Tensor spectra, Tensor parameters, double span, int substeps) =>
        RungeKutta.Advance(state => ModeMatrices.Apply(Weights, Terms(state, parameters)), spectra, span, substeps);
}
