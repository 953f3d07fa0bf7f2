using Levda.Engine.Runtime;
using static TorchSharp.torch.nn.functional;

namespace Levda.Engine.Methods.LatentEnsf;

/// <summary>A variational autoencoder with two convolutional encoders, for states and for observations, and one decoder. All work on <see cref="FieldImages"/>.</summary>
internal sealed class CoupledAutoencoder : IDisposable
{
    // The posterior starts narrow, or its noise would drown what the encoders have yet to learn.
    private const double FirstLogVariance = -7;

    private readonly TensorStore store = new();
    private readonly List<Tensor> weights = [];
    private readonly Layer[] stateEncoder, observationEncoder, decoder;
    private readonly long[] bottom;

    /// <summary>An untrained autoencoder.</summary>
    /// <param name="image">Variables, rows and columns.</param>
    /// <param name="width">Channels at a quarter of the image's resolution. They double at an eighth.</param>
    /// <param name="latent">The size of the latent state.</param>
    /// <param name="random">Draws the first weights.</param>
    /// <param name="device">Where to compute.</param>
    public CoupledAutoencoder(long[] image, int width, int latent, RandomSource random, Device device)
    {
        using var scope = torch.NewDisposeScope();
        bottom = [2 * width, image[1] / FieldImages.Reduction, image[2] / FieldImages.Reduction];
        long variables = image[0], flat = bottom[0] * bottom[1] * bottom[2], hidden = 8 * width;
        (stateEncoder, observationEncoder) = (Encoder(), Encoder());

        // A transposed convolution of stride s reaches each output with 1/s² of its kernel.
        decoder =
        [
            New([hidden, latent], hidden, latent), New([flat, hidden], flat, hidden), New([2 * width, 2 * width, 4, 4], 2 * width, 8 * width),
            New([2 * width, width, 4, 4], width, 8 * width), New([width, 16 * variables, 3, 3], 16 * variables, 9 * width, gain: 0.3),
        ];

        Layer[] Encoder() =>
        [
            New([width, variables, 4, 4], width, 16 * variables, gain: 1), New([2 * width, width, 3, 3], 2 * width, 9 * width), New([2 * width, 2 * width, 3, 3], 2 * width, 18 * width),
            New([hidden, flat], hidden, flat), New([2 * latent, hidden], 2 * latent, hidden, gain: 1),
        ];

        Layer New(long[] shape, long outputs, long fanIn, double gain = 1.5)
        {
            var layer = new Layer(store.Keep(random.Normal(device, shape) * (gain / Math.Sqrt(fanIn))), store.Keep(torch.zeros(outputs, device: device)));
            weights.AddRange([layer.Weight, layer.Bias]);
            return layer;
        }
    }

    /// <summary>What is learned.</summary>
    public IReadOnlyList<Tensor> Weights => weights;

    /// <summary>Maps <c>[count, variables, rows, columns]</c> to two of <c>[count, latent]</c>.</summary>
    public (Tensor Mean, Tensor LogVariance) EncodeStates(Tensor images) => Encode(stateEncoder, images);

    /// <inheritdoc cref="EncodeStates"/>
    public (Tensor Mean, Tensor LogVariance) EncodeObservations(Tensor images) => Encode(observationEncoder, images);

    /// <summary>Maps <c>[count, latent]</c> to <c>[count, variables, rows, columns]</c>.</summary>
    public Tensor Decode(Tensor latents)
    {
        var values = decoder[..2].Aggregate(latents, (input, layer) => silu(linear(input, layer.Weight, layer.Bias))).view([-1, .. bottom]);
        values = decoder[2..4].Aggregate(values, (input, layer) => silu(conv_transpose2d(input, layer.Weight, layer.Bias, strides: [2, 2], padding: [1, 1])));
        return pixel_shuffle(conv_transpose2d(values, decoder[4].Weight, decoder[4].Bias, padding: [1, 1]), 4);
    }

    public void Dispose() => store.Dispose();

    private static (Tensor Mean, Tensor LogVariance) Encode(Layer[] layers, Tensor images)
    {
        var values = silu(conv2d(images, layers[0].Weight, layers[0].Bias, strides: [4, 4]));
        values = layers[1..3].Aggregate(values, (input, layer) => silu(conv2d(input, layer.Weight, layer.Bias, strides: [2, 2], padding: [1, 1])));
        var halves = linear(silu(linear(values.flatten(1), layers[3].Weight, layers[3].Bias)), layers[4].Weight, layers[4].Bias).chunk(2, 1);
        return (halves[0], (halves[1] + FirstLogVariance).clamp(-20, 4));
    }

    private sealed record Layer(Tensor Weight, Tensor Bias);
}
