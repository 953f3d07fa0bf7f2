using Levda.Engine.Formats.Archives;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Runtime;
using TorchSharp.Modules;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>How an encoder's inputs and outputs are standardised. Its tensors belong to whoever made them.</summary>
/// <param name="ReadingMeans">What the sensors read on average over the prior, <c>[reports, sites]</c>.</param>
/// <param name="Projection">Whitens departures from that, <c>[sites, features]</c>.</param>
/// <param name="Gains">Gives quiet and lively times the same size, <c>[reports, 1, 1]</c>.</param>
/// <param name="StateMeans"><c>[reports, 1, latent]</c></param>
/// <param name="StateScales"><c>[latent]</c></param>
internal sealed record EncoderScaling(Tensor ReadingMeans, Tensor Projection, Tensor Gains, Tensor StateMeans, Tensor StateScales)
{
    public (string Name, Tensor Values)[] Parts =>
        [("readingMeans", ReadingMeans), ("projection", Projection), ("gains", Gains), ("stateMeans", StateMeans), ("stateScales", StateScales)];
}

/// <summary>One LSTM layer and a linear head, from the history of the sensors to the latent state (s, u).</summary>
internal sealed class HistoryEncoder : IDisposable
{
    // The surrogate's clock is not among its latent coordinates, so the encoder is told it too, as so many cosines.
    private const int ClockFeatures = 8;
    private const string ExpansionPrefix = "expansion/";
    private const double AxisStep = 0.1;

    private readonly TensorStore store = new();
    private readonly EncoderScaling scaling;
    private readonly LSTM memory;
    private readonly Tensor clocks, head, headBias;

    // Where the head gives coordinates along some directions: those, and the states' mean.
    private (Tensor Axes, Tensor Mean)? expansion;

    /// <summary>An untrained encoder. It takes over the scaling's tensors.</summary>
    public HistoryEncoder(SensorLayout layout, EncoderScaling scaling, int width, RandomSource random)
    {
        using var scope = torch.NewDisposeScope();
        var (device, latent) = (scaling.Gains.device, scaling.StateScales.shape[0]);
        (Layout, this.scaling) = (layout, scaling);
        Array.ForEach(scaling.Parts, part => store.Keep(part.Values));
        var phases = torch.tensor(layout.Steps.Select(step => (float)(Math.PI * step / (layout.Steps[^1] + 1))).ToArray(), device: device);
        clocks = store.Keep(torch.outer(phases, torch.arange(1, ClockFeatures + 1, ScalarType.Float32, device)).cos_().unsqueeze(1));
        if (layout.IsTimeless)
            clocks.zero_();
        (head, headBias) = (store.Keep(torch.zeros([width, latent], device: device)), store.Keep(torch.zeros(latent, device: device)));

        memory = torch.nn.LSTM(scaling.Projection.shape[1] + ClockFeatures, width, device: device);
        Weights = [.. memory.parameters().Select(weight => weight.Keep()), head, headBias];
        foreach (var weight in Weights.SkipLast(2))
        {
            weight.requires_grad = false;
            weight.copy_(random.Normal(device, weight.shape) * (weight.dim() == 2 ? 0.5 / Math.Sqrt(weight.shape[1]) : 0));
        }

        // The gates are input, forget, cell, output. Memories that last from one report to all of them (Tallec and Ollivier 2018) are there from the start.
        var lifetimes = torch.linspace(0, Math.Log(layout.Steps.Count), width, device: device);
        Weights[2].narrow(0, 0, 2 * width).copy_(torch.cat([-lifetimes, lifetimes]));
    }

    public SensorLayout Layout { get; }

    /// <summary>What is learned.</summary>
    public IReadOnlyList<Tensor> Weights { get; }

    public static HistoryEncoder Read(ArrayArchive archive, SensorLayout layout, int width, Device device)
    {
        var scaling = new EncoderScaling(Part("readingMeans"), Part("projection"), Part("gains"), Part("stateMeans"), Part("stateScales"));
        var encoder = new HistoryEncoder(layout, scaling, width, new RandomSource(0));
        StoredWeights.Read(archive, encoder.Weights);
        if (archive.NamesUnder(ExpansionPrefix).Any())
            encoder.expansion = (encoder.store.Keep(archive.Read(ExpansionPrefix + "axes", device)), encoder.store.Keep(archive.Read(ExpansionPrefix + "mean", device)));
        return encoder;

        Tensor Part(string name) => archive.Read("scaling/" + name, device);
    }

    /// <param name="archive">Has the encoder.</param>
    /// <param name="axes">What its outputs are coordinates along, <c>[outputs, latent]</c>.</param>
    /// <param name="mean">Of the states, <c>[1, latent]</c>.</param>
    public static void WriteExpansion(ArrayArchiveWriter archive, Tensor axes, Tensor mean)
    {
        archive.AddRounded(ExpansionPrefix + "axes", axes, AxisStep * axes.square().mean().sqrt());
        archive.Add(ExpansionPrefix + "mean", mean);
    }

    public void Write(ArrayArchiveWriter archive)
    {
        foreach (var (name, values) in scaling.Parts)
            archive.Add("scaling/" + name, values);
        StoredWeights.Write(archive, Weights);
    }

    /// <summary>Maps readings in physical units, <c>[reports, sites]</c>, to the state after each report, <c>[reports, latent]</c>.</summary>
    public Tensor Encode(Tensor readings)
    {
        using var scope = torch.NewDisposeScope();
        return FromFeatures((readings - scaling.ReadingMeans).mm(scaling.Projection).unsqueeze(1), 0).squeeze(1).MoveToOuterDisposeScope();
    }

    /// <summary>Takes one more report of a timeless layout.</summary>
    /// <param name="readings">In physical units, as at clock 0, <c>[sites]</c>.</param>
    /// <param name="before">The memory after the report before, or an empty tensor.</param>
    /// <returns>The state <c>[latent]</c> and the memory, in the caller's dispose scope.</returns>
    public (Tensor State, Tensor Memory) EncodeNext(Tensor readings, Tensor before)
    {
        var features = (readings - scaling.ReadingMeans).mm(scaling.Projection).unsqueeze(1);
        var (hidden, output, cell) = memory.call(Inputs(features, 0), before.numel() == 0 ? null : (before[0].clone(), before[1].clone()));
        var state = Outputs(hidden, 0)[0];
        return ((expansion is var (axes, mean) ? mean.addmm(state, axes) : state)[0], torch.stack([output, cell]));
    }

    /// <summary>Maps whitened readings <c>[reports, runs, features]</c>, from report <paramref name="first"/> on, to <c>[reports, runs, latent]</c>.</summary>
    public Tensor FromFeatures(Tensor features, long first) => Outputs(memory.call(Inputs(features, first), null).Item1, first);

    public void Dispose()
    {
        memory.Dispose();
        store.Dispose();
    }

    private static Tensor Piece(Tensor byReport, long first, long count) => byReport.shape[0] == 1 ? byReport : byReport.narrow(0, first, count);

    private Tensor Inputs(Tensor features, long first) => torch.cat(
        [features * Piece(scaling.Gains, first, features.shape[0]), clocks.narrow(0, first, features.shape[0]).expand(-1, features.shape[1], -1)], 2);

    private Tensor Outputs(Tensor hidden, long first) =>
        (hidden.matmul(head) + headBias) * scaling.StateScales + Piece(scaling.StateMeans, first, hidden.shape[0]);
}
