using Levda.Engine.Formats.Archives;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Surrogates.Parametric;

/// <summary>Models of runs that share a start and a period, and differ in their parameters.</summary>
internal sealed class ParametricKind : IModelKind
{
    public bool IsOpenEnded => false;

    public bool HasStepError => false;

    public bool HasResidualRuns => true;

    public double WorkPerPrediction(ModelManifest manifest)
    {
        if (manifest.Decoder != CoordinateDecoder.Name)
            return manifest.Modes;
        var width = manifest.Training.Get(CoordinateSettings.Width);
        return (double)manifest.Training.Get(CoordinateSettings.Layers) * width * width;
    }

    public string Describe(ModelManifest manifest) =>
        "The runs share a start, so the model maps their parameters to the fields.";

    public ISurrogate Load(ArrayArchive archive, ModelManifest manifest, Device device)
    {
        using var scope = torch.NewDisposeScope();
        var grid = manifest.System.Grid;

        // The basis takes as long to unpack as all the rest.
        var unpacking = Task.Run(() =>
        {
            using var own = torch.NewDisposeScope();
            return SpatialBasis.Read(archive, grid, device);
        });
        var dynamics = NetworkDynamics.Read(archive, device);
        var error = SurrogateError.Read(archive, grid.Geometry, device);
        var series = manifest.Decoder == CoordinateDecoder.Name ? null : ChartRegression.Read(archive, device);
        var basis = unpacking.GetAwaiter().GetResult();
        IDecoder decoder = series is null
            ? new CoordinateDecoder(basis, CoordinateNetwork.Read(archive, device))
            : new BasisDecoder(basis, series);
        return new ParametricSurrogate(dynamics, decoder, basis, error);
    }
}
