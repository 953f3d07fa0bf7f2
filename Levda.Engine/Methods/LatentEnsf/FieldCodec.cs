using Levda.Engine.Formats.Archives;
using Levda.Engine.Grids;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Basis;

namespace Levda.Engine.Methods.LatentEnsf;

/// <summary>
/// A trained autoencoder between physical fields and latent states. It works on departures from the training runs'
/// mean at the same output time, so that its few weights go to what is uncertain. Results belong to the caller's dispose scope.
/// </summary>
internal sealed class FieldCodec : IDisposable
{
    public const string MeansEntry = "means";
    public const string ScalesEntry = "scales";

    private readonly GridCompression compression;
    private readonly FieldImages images;
    private readonly CoupledAutoencoder network;

    // The mean fields as cores of the compression, [times, core].
    private readonly Tensor means;

    public FieldCodec(ArrayArchive archive, Grid grid, SensorLayout layout, Spec settings, Device device)
    {
        using var scope = torch.NewDisposeScope();
        (Layout, compression, means) = (layout, GridCompression.Read(archive, grid, device), archive.Read(MeansEntry, device).Keep());
        images = new FieldImages(grid, archive.Read(ScalesEntry, device), layout.Sites);
        network = new CoupledAutoencoder(images.Shape, settings.Get(EncoderSettings.Width), settings.Get(EncoderSettings.LatentSize), new RandomSource(0), device);
        StoredWeights.Read(archive, network.Weights);
    }

    public SensorLayout Layout { get; }

    /// <summary>Maps <c>[members, variables, y, x]</c> to <c>[members, latent]</c>.</summary>
    public Tensor EncodeFields(Tensor fields, int step) => network.EncodeStates(images.OfFields(fields) - images.OfFields(MeanAt(step))).Mean;

    /// <summary>Encodes each report on its own, <c>[reports, latent]</c>.</summary>
    public Tensor EncodeReports(ObservationSchedule observations)
    {
        using var scope = torch.NewDisposeScope();
        var reported = means.index_select(0, torch.tensor(Layout.Steps.Select(step => (long)step).ToArray(), device: means.device));
        var expected = compression.Sample(reported, Layout.Sites).t() + GridCompression.OfSites(compression.Offsets, Layout.Sites);
        return network.EncodeObservations(images.OfReadings(Layout.Readings(observations, means.device) - expected)).Mean.MoveToOuterDisposeScope();
    }

    /// <summary>Maps <c>[members, latent]</c> to <c>[members, variables, y, x]</c>.</summary>
    public Tensor Decode(Tensor latents, int step) => images.ToFields(network.Decode(latents)).add_(MeanAt(step));

    public void Dispose()
    {
        foreach (var part in (IDisposable[])[compression, images, network, means])
            part.Dispose();
    }

    private Tensor MeanAt(int step) => compression.Expand(means.narrow(0, step, 1));
}
