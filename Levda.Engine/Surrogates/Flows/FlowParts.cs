using Levda.Engine.Formats.Archives;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>The arrays of a <see cref="PeriodicFlow"/>. A state is the fields less their levels, over their scales.</summary>
/// <param name="Levels">Each variable's mean, <c>[variables, 1, 1]</c>.</param>
/// <param name="Scales">Its standard deviation, <c>[variables, 1, 1]</c>.</param>
/// <param name="Outside">The variance that the coarse grid lacks, in physical units, <c>[variables and derived ones]</c>.</param>
/// <param name="Climate">The states' mean and spread.</param>
/// <param name="Factors">As <see cref="FlowEquations.Factors"/>.</param>
/// <param name="Weights">As <see cref="FlowEquations.Weights"/>.</param>
/// <param name="ErrorRoot">A root of the covariance of one step's error, <c>[variables, variables, modes]</c>.</param>
internal sealed record FlowParts(Tensor Levels, Tensor Scales, Tensor Outside, FlowClimate Climate, Tensor Factors, Tensor Weights, Tensor ErrorRoot)
{
    private const string Prefix = "flow/";
    private const int FormatVersion = 2;

    public IEnumerable<Tensor> All => [Levels, Scales, Outside, Climate.Mean, Climate.Root, Climate.Span, Factors, Weights, ErrorRoot];

    public static FlowParts Read(ArrayArchive archive, Device device)
    {
        var climate = new FlowClimate(Complex("mean"), Complex("root"), Complex("span"));
        return new(Real("levels"), Real("scales"), Real("outside"), climate, Complex("factors"), Complex("weights"), Complex("errorRoot"));

        Tensor Real(string name) => archive.Read(Prefix + name, device);

        Tensor Complex(string name) => torch.view_as_complex(Real(name));
    }

    public void Write(ArrayArchiveWriter archive)
    {
        using var scope = torch.NewDisposeScope();
        archive.FormatVersion = FormatVersion;
        string[] names = ["levels", "scales", "outside", "mean", "root", "span", "factors", "weights", "errorRoot"];
        foreach (var (name, part) in names.Zip(All))
            archive.Add(Prefix + name, part.is_complex() ? torch.view_as_real(part) : part);
    }
}

/// <summary>A flow's statistics, mode by mode.</summary>
/// <param name="Mean"><c>[1, variables, modes]</c></param>
/// <param name="Root">A root of the covariance, <c>[variables, variables, modes]</c>.</param>
/// <param name="Span">Projects on the combinations of the variables that vary at all. That learns, say, that a flow has no divergence.</param>
internal sealed record FlowClimate(Tensor Mean, Tensor Root, Tensor Span)
{
    /// <summary>The nearest states to <c>[count, variables, modes]</c> that the flow can have.</summary>
    public Tensor Project(Tensor spectra) => ModeMatrices.Apply(Span, spectra - Mean) + Mean;
}
