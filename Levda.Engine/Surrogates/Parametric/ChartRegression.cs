using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Surrogates.Parametric;

/// <summary>
/// c(s) for runs that share a start. Here s = (free coordinates, chart): the free ones stand for the
/// leading modes, and the chart is a copy of the parameters. A cosine series over the chart gives all
/// that the free coordinates miss. It has weights at evenly spaced clock nodes, interpolated between them.
/// </summary>
/// <param name="cosines">The series.</param>
/// <param name="nodeWeights"><c>[nodes, cosines, modes]</c></param>
/// <param name="freeWeights"><c>[free, modes]</c></param>
/// <param name="nodesPerStep">Clock nodes in each output interval.</param>
internal sealed class ChartRegression(CosineFeatures cosines, Tensor nodeWeights, Tensor freeWeights, int nodesPerStep) : ICoefficientNetwork
{
    private const int StencilWidth = 6;

    private readonly Tensor nodeWeights = nodeWeights.Keep();
    private readonly Tensor freeWeights = freeWeights.Keep();

    public static ChartRegression Read(ArrayArchive archive, Device device) => new(
        new CosineFeatures(archive.Read("chart/harmonics", device)),
        archive.Read("chart/nodeWeights", device),
        archive.Read("chart/freeWeights", device),
        (int)archive.Read("chart/nodesPerStep", torch.CPU).ToSingle());

    /// <param name="archive">The model file.</param>
    /// <param name="step">What the node weights are rounded to.</param>
    public void Write(ArrayArchiveWriter archive, Tensor step)
    {
        archive.Add("chart/harmonics", cosines.Harmonics);
        archive.AddRounded("chart/nodeWeights", nodeWeights, step);
        archive.Add("chart/freeWeights", freeWeights);
        archive.Add("chart/nodesPerStep", torch.tensor((float)nodesPerStep, device: torch.CPU));
    }

    public Tensor Features(Tensor states) => torch.cat([Cosines(states), Free(states)], 1);

    // At a node the weights are used where they lie, since copying them would cost more than the product.
    public Tensor Coefficients(Tensor states, double clock) => Stencil(clock) is [var only]
        ? Cosines(states).mm(nodeWeights.select(0, only.Node)).addmm_(Free(states), freeWeights)
        : Features(states).mm(Weights(clock));

    public Tensor Weights(double clock)
    {
        using var scope = torch.NewDisposeScope();
        var stencil = Stencil(clock);
        var weights = torch.cat([nodeWeights[stencil[0].Node], freeWeights]);
        if (stencil.Length > 1)
        {
            var series = weights.narrow(0, 0, nodeWeights.shape[1]).mul_(stencil[0].Weight);
            foreach (var (node, weight) in stencil[1..])
                series.add_(nodeWeights[node], alpha: weight);
        }

        return weights.MoveToOuterDisposeScope();
    }

    public void Dispose()
    {
        cosines.Dispose();
        nodeWeights.Dispose();
        freeWeights.Dispose();
    }

    private Tensor Free(Tensor states) => states.narrow(1, 0, freeWeights.shape[0]);

    private Tensor Cosines(Tensor states) => cosines.Of(states.narrow(1, freeWeights.shape[0], cosines.Harmonics.shape[0]));

    private (int Node, double Weight)[] Stencil(double clock) => Lagrange.Stencil(clock * nodesPerStep, (int)nodeWeights.shape[0], StencilWidth);
}
