using System.Globalization;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Experiments;

public sealed class GeometryRunTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void One_flow_has_the_same_error_on_every_geometry_and_xarray_opens_each_with_its_places()
    {
        string[] geometries = ["regular", "curvilinear", "mesh", "cloud"];

        var summaries = Array.ConvertAll(geometries, name => Run(Eddies.Run(name, folder), name));

        Say(string.Join("; ", geometries.Zip(summaries, (name, summary) => $"{name} {summary.Rmse:0.000}, {summary.SpreadErrorRatio:0.00}")));
        Assert.InRange(summaries.Max(summary => summary.Rmse.Value) / summaries.Min(summary => summary.Rmse.Value), 1, 1.15);
        Assert.All(summaries, summary => Assert.InRange(summary.ByArea.SpreadErrorRatio.Value, 0.8, 1.25));
        Assert.Equal("(60, 25, 25) True\n(60, 625) True\n(60, 625) True\n(1152, 3)", Python.Run(folder.Root, $"""
            for name, lon in [('curvilinear', 'lon_rho'), ('mesh', 'lon'), ('cloud', 'lon')]:
                found = xr.open_dataset(name + '/analysis.nc').temp
                print(found.shape, bool((found.lon.values == xr.open_dataset(r'{Eddies.PathOf("")}/' + name + '.nc')[lon].values).all()))
            print(xr.open_dataset('mesh/analysis.nc').face_nodes.shape)
            """));
    }

    [Fact]
    public void The_top_level_informs_the_bottom_and_a_depth_between_two_informs_both()
    {
        var spec = Eddies.Run("levels", folder);

        var (free, top, between) = (Run(spec.With("method", "none"), "free"), Run(spec, "top"), Run(spec.With("observations", Eddies.PathOf("deep.csv")), "between"));

        Say($"At 100 m: {Error(free):0.000} free, {Error(top):0.000} from the top, {Error(between):0.000} from 75 m; ratios {top.SpreadErrorRatio:0.00} and {between.SpreadErrorRatio:0.00}");
        Assert.All([top, between], summary => Assert.InRange(Error(summary), 0, 0.8 * Error(free)));
        Assert.All([top, between], summary => Assert.InRange(summary.SpreadErrorRatio.Value, 0.8, 1.25));
        Assert.Equal("('time', 'depth', 'lat', 'lon') [285. 282. 280.]", Python.Run(folder.Root, """
            found = xr.open_dataset('top/analysis.nc').temp
            print(found.dims, np.round(found.mean(['time', 'lat', 'lon']).values - [0, 0.5, 0]))
            """));

        static double Error(RunSummary summary) => summary.Variables["temp_100"].Rmse.Value;
    }

    [Fact]
    public void Under_clouds_the_filled_values_beat_an_iterated_EOF_fill_with_honest_error_bars()
    {
        Run(Eddies.Run("cloudy", folder).With("observations", Eddies.PathOf("cloudy-truth.nc")).With("truth", null), "run");

        // DINEOF's method (Beckers and Rixen 2003) on all images, with whichever number of modes comes nearest to the truth.
        var found = Python.Run(folder.Root, $"""
            read = lambda name: xr.open_dataset(r'{Eddies.PathOf("")}/' + name + '.nc').temp.values.reshape(-1, 625)
            seen, truth, run = np.r_[read('cloudy'), read('cloudy-truth')], read('regular-truth'), xr.open_dataset('run/analysis.nc')
            holes, mean = np.isnan(seen), np.nanmean(seen, 0)
            rms = lambda values: np.sqrt(np.mean(values.reshape(-1, 625)[holes[400:]] ** 2))
            filled, errors = np.nan_to_num(seen - mean), []
            modes = np.random.default_rng(0).normal(size=(625, 48)).astype('f4')
            for count in range(2, 49, 2):
                for _ in range(25):
                    modes[:, :count] = np.linalg.qr(filled.T @ (filled @ modes[:, :count]))[0]
                    filled = np.where(holes, filled @ modes[:, :count] @ modes[:, :count].T, filled)
                errors.append(rms(filled[400:] + mean - truth))
            error = rms(run.temp.values.reshape(-1, 625) - truth)
            print(error, min(errors), rms(run.temp_spread.values) / error)
            """).Split(' ').Select(text => double.Parse(text, CultureInfo.InvariantCulture)).ToList();

        Say($"Levda {found[0]:0.000}, iterated EOFs {found[1]:0.000}, ratio {found[2]:0.00}");
        Assert.InRange(found[0], 0, found[1]);
        Assert.InRange(found[2], 0.8, 1.25);
    }

    private static void Say(string text) => TestContext.Current.TestOutputHelper.WriteLine(text);

    private RunSummary Run(Spec spec, string name) => Experiment.Run(spec, folder.PathOf(name), cancellation: TestContext.Current.CancellationToken);
}
