using Levda.Engine.Formats.Archives;

namespace Levda.Engine.Surrogates.Waves;

/// <summary>The arrays of a <see cref="WaveSurrogate"/>, beside its spatial basis. They belong to whoever made them.</summary>
/// <param name="Exponents">The logarithm of each pair's factor over a step: its real part, then its angle, <c>[2, pairs]</c>.</param>
/// <param name="Dual">Takes cores to states, roughly, <c>[latent, core]</c>.</param>
/// <param name="Interaction">The weights of <see cref="QuadraticTerms"/>, <c>[variables, terms]</c>.</param>
/// <param name="Shapes">The source's shapes, as the surface's part of a core, <c>[shapes, rowRank × columnRank]</c>.</param>
/// <param name="Starts">The same shapes as states, <c>[shapes, latent]</c>.</param>
/// <param name="ErrorGrowth">The error's variance per unit of each of the <see cref="SourceTraits"/>, <c>[times, traits, variables]</c>.</param>
/// <param name="ErrorPattern">How that variance is spread over the grid, with a mean of 1, <c>[variables, y, x]</c>.</param>
internal sealed record WaveParts(
    Tensor Exponents, Tensor Dual, Tensor Interaction, Tensor Shapes, Tensor Starts, Tensor ErrorGrowth, Tensor ErrorPattern)
{
    private const string Prefix = "waves/";
    private const int FormatVersion = 2;

    // Shares of a row's RMS. The dual and the shapes serve only a small correction and the prior, so they can be rough.
    private const double RoughStep = 0.05;
    private const double FineStep = 0.003;
    private const float PatternStep = 0.05f;

    public IEnumerable<Tensor> All => [Exponents, Dual, Interaction, Shapes, Starts, ErrorGrowth, ErrorPattern];

    public static WaveParts Read(ArrayArchive archive, Device device)
    {
        return new(
            Part("exponents"), Part("dual"), Part("interaction"), Part("shapes"), Part("starts"), Part("errorGrowth"), Part("logPattern").exp_());

        Tensor Part(string name) => archive.Read(Prefix + name, device);
    }

    /// <summary>The large arrays as the file will hold them, so that the error is measured on what is stored.</summary>
    public WaveParts Rounded() => this with
    {
        Dual = ArrayCodec.Round(Dual, Steps(Dual, RoughStep)),
        Shapes = ArrayCodec.Round(Shapes, Steps(Shapes, RoughStep)),
        Starts = ArrayCodec.Round(Starts, Steps(Starts, FineStep)),
    };

    public void Write(ArrayArchiveWriter archive)
    {
        using var scope = torch.NewDisposeScope();
        archive.FormatVersion = FormatVersion;
        archive.Add(Prefix + "exponents", Exponents);
        archive.AddRounded(Prefix + "dual", Dual, Steps(Dual, RoughStep));
        archive.Add(Prefix + "interaction", Interaction);
        archive.AddRounded(Prefix + "shapes", Shapes, Steps(Shapes, RoughStep));
        archive.AddRounded(Prefix + "starts", Starts, Steps(Starts, FineStep));
        archive.Add(Prefix + "errorGrowth", ErrorGrowth);
        archive.AddRounded(Prefix + "logPattern", ErrorPattern.clamp_min(1e-6).log_(), torch.tensor(PatternStep, device: Dual.device));
    }

    private static Tensor Steps(Tensor rows, double share) =>
        rows.square().mean([1], keepdim: true).sqrt_().mul_(share).clamp_min_(1e-30);
}
