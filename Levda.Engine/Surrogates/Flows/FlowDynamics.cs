using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>Steps states that hold a flow's fields on its coarse grid, and then its parameters.</summary>
internal sealed class FlowDynamics(IFlowModel model, int parameterCount, int substeps) : ILatentDynamics
{
    private const int MostDoublings = 2;

    public int Size => Values + parameterCount;

    public bool StartIsKnown => false;

    public bool IsStationary => true;

    private int Values => model.Variables * model.Coarse.Points;

    public Tensor Start(Tensor parameters, RandomSource random) =>
        Join(model.DrawClimate(FieldsOf(random.Normal(parameters.device, parameters.shape[0], Values))), parameters);

    public Tensor Step(Tensor states, int step) => Advance(states, 1);

    public Tensor Advance(Tensor states, double span)
    {
        using var scope = torch.NewDisposeScope();
        var (spectra, parameters) = (model.Project(SpectraOf(states)), ParametersOf(states));
        var bounded = parameters.clamp(-1, 1);
        var count = Math.Max(1, (int)Math.Ceiling(span * substeps));
        var advanced = Integrate(count);
        // An analysis may be faster than anything that the steps were sized for.
        for (var doubling = 1; doubling <= MostDoublings && !IsPlausible(advanced, spectra); doubling++)
            advanced = Integrate(count << doubling);
        return Join(advanced, parameters).MoveToOuterDisposeScope();

        Tensor Integrate(int steps) => model.Integrate(spectra, bounded, span, steps);
    }

    public Tensor Constrain(Tensor states)
    {
        using var scope = torch.NewDisposeScope();

        // Members that have all left the range would otherwise meet at its edge, and claim to be certain.
        var mean = ParametersOf(states).mean([0]);
        var parameters = (ParametersOf(states) - mean + mean.clamp(-1, 1)).clamp(-1, 1);
        return Join(model.Project(SpectraOf(states)), parameters).MoveToOuterDisposeScope();
    }

    /// <inheritdoc cref="ModelError.ColourStep"/>
    public Tensor ColourStep(Tensor noise)
    {
        using var scope = torch.NewDisposeScope();
        return Join(model.DrawError(FieldsOf(noise)), torch.zeros_like(ParametersOf(noise))).MoveToOuterDisposeScope();
    }

    /// <summary>The states with some spectra <c>[count, variables, modes]</c> and parameters.</summary>
    public Tensor Join(Tensor spectra, Tensor parameters) => torch.cat([model.ToFields(spectra).flatten(1), parameters], 1);

    public Tensor FieldsOf(Tensor states) => states.narrow(1, 0, Values).unflatten(1, model.Variables, model.Coarse.Y.Count, model.Coarse.X.Count);

    public Tensor SpectraOf(Tensor states) => model.ToSpectra(FieldsOf(states));

    public void Dispose()
    {
    }

    /// <summary>The climate's energy is about 1 in these units, and no flow gains that in one step.</summary>
    private static bool IsPlausible(Tensor after, Tensor before)
    {
        return (Energy(after) < 2 * Energy(before) + 1).all().ToBoolean();

        static Tensor Energy(Tensor spectra) => torch.view_as_real(spectra).square().sum([1, 2, 3]);
    }

    private Tensor ParametersOf(Tensor states) => states.narrow(1, Values, parameterCount);
}
