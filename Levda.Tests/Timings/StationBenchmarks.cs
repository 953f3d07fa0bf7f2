using Levda.Engine.Experiments;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Siting;
using Levda.Engine.Specs;
using Levda.Tests.Support;
using static System.FormattableString;

namespace Levda.Tests.Timings;

/// <summary>The figures of real networks and of placed sensors. They need the outside data, and take some minutes.</summary>
public sealed class StationBenchmarks : IDisposable
{
    private const int Splits = 5;

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    public static MatrixTheoryData<string, string, int> Trials => new(["namerica", "openmrg"], ["levda", "oi", "kriging"], [0, 1]);

    [Theory(Explicit = true)]
    [MemberData(nameof(Trials))]
    public void Each_station_of_a_real_network_is_left_out_once(string network, string method, int shuffle)
    {
        SeaModel.Train(folder, Spec.Empty.With("dataset", Prerequisites.SharedData($"real/{network}/record.nc")).With("iterations", 1500));
        Python.Run(folder.Root, $$"""
            rows = pd.concat(map(pd.read_csv, [r'{{Prerequisites.SharedData($"real/{network}/stations.csv")}}', r'{{Prerequisites.SharedData($"real/{network}/held_back.csv")}}']))
            for split, hidden in enumerate(np.array_split(np.random.default_rng({{shuffle}}).permutation(sorted(set(rows.station))), {{Splits}})):
                rows[~rows.station.isin(hidden)].to_csv(f'used{split}.csv', index=False)
                rows[rows.station.isin(hidden)].to_csv(f'hidden{split}.csv', index=False)
                rows[rows.station.isin(hidden)].drop(columns=['time', 'variable', 'value']).drop_duplicates().to_csv(f'places{split}.csv', index=False)
            """);

        foreach (var split in Enumerable.Range(0, Splits))
        {
            var spec = Spec.Empty.With("model", folder.PathOf("model.levda")).With("method", method).With("folds", 0);
            Run(spec.With("observations", folder.PathOf($"used{split}.csv")).With("at", folder.PathOf($"places{split}.csv")), folder.PathOf($"run{split}"));
        }

        Say(Python.Run(folder.Root, $$"""
            def scored(split):
                hidden, points = (pd.read_csv(name, parse_dates=['time']) for name in (f'hidden{split}.csv', f'run{split}/points.csv'))
                field = xr.open_dataset(f'run{split}/analysis.nc')[hidden.variable[0]]
                where = {axis: xr.DataArray(hidden[axis] % 360 if axis == 'lon' else hidden[axis]) for axis in field.dims}
                points['time'] = points.time.dt.tz_localize(None)
                return hidden.assign(map=field.interp(where).values, lowest=float(field.min())).merge(points, on=['time', 'station'], suffixes=('', '_at'))
            rows = pd.concat(map(scored, range({{Splits}})))
            rmse = lambda column: np.sqrt(((rows[column] - rows.value) ** 2).mean())
            print(f"{{network}} {{method}}: map {rmse('map'):.3f}, --at {rmse('value_at'):.3f}, covered {rows.value.between(rows.lower, rows.upper).mean():.3f}, lowest {rows.lowest.min():.4g}")
            """));
    }

    [Fact(Explicit = true)]
    public void Ten_placed_sensors_against_a_hundred_random_sets()
    {
        const double Sigma = 100;
        var model = SeaModel.Train(folder, Spec.Empty.With("dataset", Prerequisites.SharedData("slp_2001_2008.nc")).With("iterations", 1500));
        var truthPath = Prerequisites.SharedData("slp_2009_2010.nc");
        using var truth = CfGriddedFile.Open(truthPath);
        var (days, grid, random) = (Enumerable.Range(0, 730).Select(day => truth.Fields[0].ReadSlice(day)).ToList(), truth.Fields[0].Grid, new RandomSource(1));

        var plan = SensorSiting.Plan(Spec.Empty.With("model", model.Path).With("add", 10).With("sigma", Invariant($"{Sigma}")), TestContext.Current.CancellationToken);

        var placed = RmseOf(plan.Added.Select(sensor => grid.Geometry.NearestPoint(new Place(sensor.X, sensor.Y))));
        var others = Enumerable.Range(0, 100).Select(_ => RmseOf(Enumerable.Range(0, grid.Points).OrderBy(_ => random.Uniform()).Take(10))).ToList();
        Say(Invariant($"Predicted {plan.Added[^1].Rmse:0} Pa, measured {placed:0}. That beats {others.Count(other => other > placed)} random sets; their best has {others.Min():0}, and their median {Timing.Median(others):0}."));

        double RmseOf(IEnumerable<int> points)
        {
            var rows = from point in points.ToList()
                       from day in days.Index()
                       let place = grid.Geometry.PlaceOf(point)
                       select Invariant($"{new DateOnly(2009, 1, 1).AddDays(day.Index):O},{place.X},{place.Y},{day.Item[point] + Sigma * random.Normal()},{Sigma}");
            File.WriteAllLines(folder.PathOf("table.csv"), rows.Prepend("time,lon,lat,slp,sigma"));
            var spec = Spec.Empty.With("model", model.Path).With("observations", folder.PathOf("table.csv")).With("truth", truthPath);
            return Run(spec.With("folds", 0).With("members", 2).With("calibrationSteps", 0), output: null).Rmse.Value;
        }
    }

    private static RunSummary Run(Spec spec, string output) => Experiment.Run(spec, output, cancellation: TestContext.Current.CancellationToken);

    private static void Say(string text) => TestContext.Current.TestOutputHelper.WriteLine(text);
}

