namespace Levda.Engine.Surrogates.Flows;

/// <summary>
/// Learned equations of a wind and one scalar or more on the globe. Each mode changes at a weighted sum of some terms in that mode, and a source.
/// The terms are the variables, the fluxes of the vorticity and of each scalar, and the wind's square. Results belong to the caller's dispose scope.
/// </summary>
/// <param name="Grid">Where the products are taken.</param>
/// <param name="Offsets">Fixed fields that are carried with the vorticity and each scalar, <c>[variables − 1, modes]</c>. They learn the rotation and the terrain.</param>
/// <param name="Weights">Real, per output step, <c>[variables, terms, modes]</c>.</param>
/// <param name="Sources">A constant, and then its change with each parameter, <c>[1 + parameters, variables, modes]</c>.</param>
internal sealed record GlobeEquations(SphereLattice Grid, Tensor Offsets, Tensor Weights, Tensor Sources)
{
    public int Variables => (int)Weights.shape[0];

    public static int TermsOf(int variables) => variables + 2 * (variables - 1) + 1;

    /// <summary>Maps <c>[count, variables, modes]</c> to <c>[count, terms, modes]</c>.</summary>
    public Tensor Terms(Tensor spectra)
    {
        var wind = Grid.ToWind(spectra.narrow(1, 0, 2));
        var carried = torch.cat([spectra.narrow(1, 0, 1) * Grid.Wavenumbers, spectra.narrow(1, 2, Variables - 2)], 1) + Offsets;
        return torch.cat([spectra, Fluxes(carried, wind), Grid.FromScalars(wind.square().sum(1, keepdim: true))], 1);
    }

    /// <param name="carried"><c>[count or 1, scalars, modes]</c></param>
    /// <param name="wind"><c>[count, 2, y, x]</c></param>
    /// <returns>The rotational and the divergent part of each one's flux, <c>[count, 2 scalars, modes]</c>.</returns>
    public Tensor Fluxes(Tensor carried, Tensor wind) => Grid.FromWind(Grid.ToScalars(carried).unsqueeze(2) * wind.unsqueeze(1)).flatten(1, 2);

    /// <summary>Over a share of an output step, with parameters in the unit box. It is differentiable.</summary>
    public Tensor Advance(Tensor spectra, Tensor parameters, double span, int substeps)
    {
        var sources = SourcesOf(parameters);
        return RungeKutta.Advance(state => ModeMatrices.Apply(Weights, Terms(state)) + sources, spectra, span, substeps);
    }

    /// <summary>Maps <c>[count, parameters]</c> to <c>[count, variables, modes]</c>.</summary>
    public Tensor SourcesOf(Tensor parameters) => Sources[0] + (parameters.unsqueeze(2).unsqueeze(3) * Sources.narrow(0, 1, parameters.shape[1])).sum(1);
}
