using Levda.Engine.Formats.Archives;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>The arrays of a <see cref="GlobeFlow"/>. A state is the fields over their scales.</summary>
/// <param name="Scales">Each variable's RMS, <c>[variables, 1, 1]</c>. The wind's two share one.</param>
/// <param name="Outside">As <see cref="IFlowModel.Outside"/>.</param>
/// <param name="Mean">Of the climate, <c>[variables, modes]</c>.</param>
/// <param name="ClimateRoot">For each order, a root of the covariance between all variables and degrees. It thus holds the balance of wind and height.</param>
/// <param name="ErrorRoot">The same of one step's error.</param>
/// <param name="Offsets">As <see cref="GlobeEquations.Offsets"/>.</param>
/// <param name="Weights">As <see cref="GlobeEquations.Weights"/>.</param>
/// <param name="Sources">As <see cref="GlobeEquations.Sources"/>.</param>
internal sealed record GlobeParts(Tensor Scales, Tensor Outside, Tensor Mean, Tensor ClimateRoot, Tensor ErrorRoot, Tensor Offsets, Tensor Weights, Tensor Sources)
{
    private const string Prefix = "globe/";
    private const int FormatVersion = 2;

    // Rounding a root's entries to this share of their row's length adds a millionth to its variance for each.
    private const double RootStep = 0.003;

    public IEnumerable<Tensor> All => [Scales, Outside, Mean, ClimateRoot, ErrorRoot, Offsets, Weights, Sources];

    public static GlobeParts Read(ArrayArchive archive, Device device)
    {
        return new(Real("scales"), Real("outside"), Complex("mean"), Root("climateRoot"), Root("errorRoot"), Complex("offsets"), Real("weights"), Complex("sources"));

        Tensor Real(string name) => archive.Read(Prefix + name, device);

        Tensor Complex(string name) => torch.view_as_complex(Real(name));

        Tensor Root(string name) => torch.view_as_complex(Real(name).unflatten(2, -1, 2));
    }

    public void Write(ArrayArchiveWriter archive)
    {
        using var scope = torch.NewDisposeScope();
        archive.FormatVersion = FormatVersion;
        foreach (var (name, part) in new[] { ("scales", Scales), ("outside", Outside), ("mean", Mean), ("offsets", Offsets), ("weights", Weights), ("sources", Sources) })
            archive.Add(Prefix + name, part.is_complex() ? torch.view_as_real(part) : part);
        foreach (var (name, root) in new[] { ("climateRoot", ClimateRoot), ("errorRoot", ErrorRoot) })
        {
            var rows = torch.view_as_real(root).flatten(2);
            archive.AddRounded(Prefix + name, rows, (RootStep * rows.norm(2, keepdim: true)).clamp_min(1e-20));
        }
    }
}
