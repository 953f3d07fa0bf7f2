using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Waves;

/// <summary>Waves from any source. Its <see cref="Dynamics"/> are the linear part; the rest is in <see cref="Nonlinearity"/>.</summary>
internal sealed class WaveSurrogate : ISurrogate, ISourceModel
{
    // Each sweep gains an order in the nonlinearity, which is a few percent of the field.
    private const int Sweeps = 3;

    // Part of the error is a slightly wrong height or speed, and so lies where the waves are.
    private const double ShareOnWaves = 0.4;

    private readonly TensorStore store = new();
    private readonly SpatialBasis basis;
    private readonly WaveParts parts;
    private readonly NormalModes dynamics;
    private readonly CoarseGrid coarse;

    /// <summary>Takes over the basis and the parts.</summary>
    public WaveSurrogate(SpatialBasis basis, WaveParts parts, int surfaceVariable)
    {
        using var scope = torch.NewDisposeScope();
        (this.basis, this.parts) = (basis, parts);
        foreach (var part in parts.All)
            store.Keep(part);
        dynamics = new NormalModes(parts.Exponents, parts.Starts);
        coarse = new CoarseGrid(basis.Compression);
        Decoder = new WaveDecoder(basis, dynamics);

        var shapes = parts.Shapes * basis.Compression.Scales[surfaceVariable].view(1);
        CoarseShapes = store.Keep(coarse.Expand(shapes));
        Sizes = store.Keep(shapes.norm(1) / Math.Sqrt(basis.Compression.Grid.Points));
    }

    public ILatentDynamics Dynamics => dynamics;

    public IDecoder Decoder { get; }

    public ModelError Error => ModelError.None;

    public ISourceModel Source => this;

    public Tensor CoarseShapes { get; }

    public int Coarsening => CoarseGrid.Coarsening;

    public Tensor Sizes { get; }

    public Tensor Response(IReadOnlyList<Site> sites, double clock)
    {
        using var scope = torch.NewDisposeScope();
        // Turning the sites' values backwards is the transpose of turning the states on, and sites are mostly fewer.
        var atStart = dynamics.AdvanceTransposed(basis.At(sites), clock);
        return parts.Starts.mm(atStart.t()).MoveToOuterDisposeScope();
    }

    public Tensor Start(Tensor weights) => weights.mm(parts.Starts);

    public Tensor Advance(Tensor states, double clock) => dynamics.Advance(states, clock);

    /// <summary>Picard iteration, so that all times are decoded in one product and not one after another.</summary>
    public Tensor Nonlinearity(Tensor start, int times)
    {
        using var scope = torch.NewDisposeScope();
        var linear = Accumulate(torch.nn.functional.pad(start, [0, 0, 0, times - 1]));
        var added = torch.zeros_like(linear);
        var kicks = torch.zeros_like(linear);
        for (var sweep = 0; sweep < Sweeps; sweep++)
        {
            var beforeKicks = (linear + added - kicks).mm(basis.Modes);
            kicks = QuadraticTerms.Combine(beforeKicks, parts.Interaction, coarse).mm(parts.Dual.t());
            kicks[0].zero_();
            added = Accumulate(kicks);
        }
        return added.MoveToOuterDisposeScope();
    }

    public float[] TraitsOf(Tensor rows) => SourceTraits.Of(rows, CoarseShapes, Sizes);

    public Tensor ErrorVariance(int step, float[] traits, Tensor? state = null)
    {
        using var scope = torch.NewDisposeScope();
        var byVariable = torch.tensor(traits, device: Sizes.device).Aligned().matmul(parts.ErrorGrowth[step]);
        var pattern = state is null ? parts.ErrorPattern : PatternAround(state, step);
        return (byVariable.view(-1, 1, 1) * pattern).MoveToOuterDisposeScope();
    }

    public void Dispose()
    {
        store.Dispose();
        basis.Dispose();
        dynamics.Dispose();
        coarse.Dispose();
    }

    private static Tensor WithUnitMean(Tensor maps) => maps / maps.mean([-2, -1], keepdim: true).clamp_min(1e-30);

    private Tensor PatternAround(Tensor state, int step)
    {
        var squares = Decoder.OnGrid(state, step)(0, 1)[0].div_(basis.Compression.Scales.view(-1, 1, 1)).pow_(2);
        var energy = WithUnitMean(squares.sum(dim: 0));
        return WithUnitMean(parts.ErrorPattern * (energy * ShareOnWaves + (1 - ShareOnWaves)));
    }

    /// <summary>The states of a run to which <c>[times, latent]</c> is added, a row at each time.</summary>
    private Tensor Accumulate(Tensor additions)
    {
        using var scope = torch.NewDisposeScope();
        var states = additions.clone();
        for (var step = 1; step < states.shape[0]; step++)
            states.narrow(0, step, 1).add_(dynamics.Step(states.narrow(0, step - 1, 1), step - 1));
        return states.MoveToOuterDisposeScope();
    }
}
