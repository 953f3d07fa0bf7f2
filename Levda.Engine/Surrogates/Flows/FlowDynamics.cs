using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>Steps states that hold a flow's fields on its coarse grid, and then its parameters.</summary>
internal sealed class FlowDynamics : ILatentDynamics
{
    private const int MostDoublings = 2;

    private readonly FourierGrid grid;
    private readonly FlowParts parts;
    private readonly FlowEquations equations;
    private readonly LaneIntegrator lanes;
    private readonly int substeps;

    public FlowDynamics(FourierGrid grid, FlowParts parts, int parameters, int substeps)
    {
        (this.grid, this.parts, this.substeps) = (grid, parts, substeps);
        equations = new FlowEquations(grid.ForProducts, parts.Factors, parts.Weights);
        lanes = new LaneIntegrator(equations);
        Size = Values + parameters;
    }

    public int Size { get; }

    public bool StartIsKnown => false;

    public bool IsStationary => true;

    private int Values => equations.Variables * grid.Coarse.Points;

    public Tensor Start(Tensor parameters, RandomSource random)
    {
        var departures = Colour(parts.Climate.Root, random.Normal(grid.Device, parameters.shape[0], Values));
        return Join(departures + parts.Climate.Mean, parameters);
    }

    public Tensor Step(Tensor states, int step) => Advance(states, 1);

    public Tensor Advance(Tensor states, double span)
    {
        using var scope = torch.NewDisposeScope();
        var (spectra, parameters) = (parts.Climate.Project(SpectraOf(states)), ParametersOf(states));
        var bounded = parameters.clamp(-1, 1);
        var count = Math.Max(1, (int)Math.Ceiling(span * substeps));
        var advanced = Integrate(count);
        // An analysis may be faster than anything that the steps were sized for.
        for (var doubling = 1; doubling <= MostDoublings && !IsPlausible(advanced, spectra); doubling++)
            advanced = Integrate(count << doubling);
        return Join(advanced, parameters).MoveToOuterDisposeScope();

        Tensor Integrate(int steps) => states.requires_grad || states.device_type != DeviceType.CPU
            ? equations.Advance(spectra, bounded, span, steps)
            : lanes.Advance(spectra, bounded, span, steps);
    }

    public Tensor Constrain(Tensor states)
    {
        using var scope = torch.NewDisposeScope();
        return Join(parts.Climate.Project(SpectraOf(states)), ParametersOf(states).clamp(-1, 1)).MoveToOuterDisposeScope();
    }

    /// <inheritdoc cref="ModelError.ColourStep"/>
    public Tensor ColourStep(Tensor noise)
    {
        using var scope = torch.NewDisposeScope();
        return Join(Colour(parts.ErrorRoot, noise), torch.zeros_like(ParametersOf(noise))).MoveToOuterDisposeScope();
    }

    /// <summary>The states with some spectra <c>[count, variables, modes]</c> and parameters.</summary>
    public Tensor Join(Tensor spectra, Tensor parameters) => torch.cat([grid.ToFields(spectra).flatten(1), parameters], 1);

    public Tensor FieldsOf(Tensor states) => states.narrow(1, 0, Values).unflatten(1, equations.Variables, grid.Rows, grid.Columns);

    public Tensor SpectraOf(Tensor states) => grid.ToSpectra(FieldsOf(states));

    public void Dispose()
    {
    }

    /// <summary>The climate's energy is about 1 in these units, and no flow gains that in one step.</summary>
    private static bool IsPlausible(Tensor after, Tensor before)
    {
        return (Energy(after) < 2 * Energy(before) + 1).all().ToBoolean();

        static Tensor Energy(Tensor spectra) => torch.view_as_real(spectra).square().sum([1, 2, 3]);
    }

    private Tensor ParametersOf(Tensor states) => states.narrow(1, Values, Size - Values);

    /// <summary>The Fourier coefficients of white noise have a variance of one over the number of points.</summary>
    private Tensor Colour(Tensor root, Tensor noise) => ModeMatrices.Apply(root * Math.Sqrt(grid.Coarse.Points), SpectraOf(noise));
}
