using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Training;

/// <summary>Turbulence from another solver, of which only the vorticity is kept, at steps in which eddies move several cells.</summary>
public sealed class RecordedFlowTests : IDisposable
{
    private const string Turbulence = """
        n = 48
        x = np.arange(n) * 2 * np.pi / n
        ky, kx = np.fft.fftfreq(n, 1 / n)[:, None], np.fft.rfftfreq(n, 1 / n)[None, :]
        k2 = kx ** 2 + ky ** 2
        kept, inverse = k2 < 16 ** 2, 1 / np.maximum(k2, 1)
        force = np.fft.rfft2(3 * np.cos(3 * x)[None, :] + 2 * np.sin(4 * x)[:, None])
        def rate(w):
            u, v, wx, wy = np.fft.irfft2([1j * ky * inverse * w, -1j * kx * inverse * w, 1j * kx * w, 1j * ky * w])
            return force - kept * np.fft.rfft2(u * wx + v * wy) - (0.1 + 0.012 * k2) * w
        w, fields, h = kept * (k2 > 0) * np.fft.rfft2(np.random.default_rng(1).normal(size=(n, n))), [], 0.05
        for step in range(4 * 440):
            a = rate(w); b = rate(w + h / 2 * a); c = rate(w + h / 2 * b)
            w = w + h / 6 * (a + 2 * b + 2 * c + rate(w + h * c))
            if step % 4 == 0:
                fields.append(np.fft.irfft2(w))
        flow = xr.DataArray(np.array(fields[100:], "f4"), coords={"time": 0.2 * np.arange(340), "y": x, "x": x}, name="vorticity")
        flow[:300].to_netcdf("record.nc")
        flow[:300, :32, :32].to_netcdf("corner.nc")
        flow[300:].to_netcdf("truth.nc")
        table = flow[300:, ::5, ::5].to_dataframe().reset_index().assign(sigma=0.3)
        table["vorticity"] += 0.3 * np.random.default_rng(2).normal(size=len(table))
        table.to_csv("sensors.csv", index=False)
        """;

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact(Explicit = true)]
    public void A_periodic_record_is_learned_as_a_flow_and_tracked_far_better_than_by_interpolation()
    {
        Python.Run(folder.Root, Turbulence);

        var manifest = Train("record.nc", "auto");
        var spec = Spec.Empty.With("model", folder.PathOf("flow.levda")).With("observations", folder.PathOf("sensors.csv")).With("truth", folder.PathOf("truth.nc"));
        var (levda, interpolation) = (Run(spec), Run(spec.With("method", "oi")));

        Assert.NotNull(manifest.Flow);
        Assert.Equal(2 * Math.PI, manifest.System.Grid.X.Period.Value, 1e-5);
        Assert.InRange(manifest.Validation.RelativeRmse, 0, 0.03);
        Assert.InRange(levda.Rmse.Value, 0, 0.5 * interpolation.Rmse.Value);
        Assert.InRange(levda.SpreadErrorRatio.Value, 0.7, 1.5);
        Assert.Contains("wraps round", Assert.Throws<InputException>(() => Train("corner.nc", "flow")).Message, StringComparison.Ordinal);
    }

    private static RunSummary Run(Spec spec) => Experiment.Run(spec, null, cancellation: TestContext.Current.CancellationToken);

    private ModelManifest Train(string record, string dynamics)
    {
        var spec = Spec.Empty.With("dataset", folder.PathOf(record)).With("dynamics", dynamics).With("iterations", 10);
        Trainer.Train(spec, folder.PathOf("flow.levda"), new TrainOptions { CacheFolder = folder.PathOf("cache") }, TestContext.Current.CancellationToken);
        return ModelInfo.Read(folder.PathOf("flow.levda")).Manifest;
    }
}
