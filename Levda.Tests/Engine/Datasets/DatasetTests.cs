using Levda.Engine;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Tests.Engine.Files;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Datasets;

// In the samples a value is its own index in [run, time, variable, y, x], on 2 × 3 points with two variables.
public sealed class DatasetTests(DatasetTests.Samples samples) : IClassFixture<DatasetTests.Samples>
{
    private const int PerStep = 12;
    private const int PerRun = 10 * PerStep;

    [Theory]
    [InlineData("record.nc")]
    [InlineData("late.nc early.nc")]
    [InlineData("a_early.nc b.nc a_late.nc")]
    [InlineData("step9.nc step0.nc step1.nc step2.nc step3.nc step4.nc step5.nc step6.nc step7.nc step8.nc")]
    public void Files_that_continue_or_complete_each_other_make_one_record(string files)
    {
        using var dataset = Open(files);

        Assert.Equal(new TimeAxis(10, 21600, "s", new DateTime(2010, 1, 1, 0, 0, 0, DateTimeKind.Utc)), dataset.Description.Times);
        Assert.Equal(["a", "b"], dataset.Description.Variables.Select(variable => variable.Name));
        Assert.Equal(10, Assert.Single(dataset.Runs).Steps);
        Assert.Equal(Indices(2 * PerStep, 6 * PerStep), dataset.Read(0, 2, 6));
    }

    [Fact]
    public void A_gap_starts_a_new_run_and_a_lone_step_is_reported()
    {
        using var dataset = Open("gaps.nc");

        Assert.Equal([(4, 0.0), (3, 7 * 21600.0)], dataset.Runs.Select(run => (run.Steps, run.Start)));
        Assert.Equal(Indices(8 * PerStep, PerStep), dataset.Read(1, 1, 1));
        Assert.Contains(dataset.Notes, note => note.Contains("left out: 1"));
    }

    [Fact]
    public void Stretches_that_could_be_joined_in_two_ways_are_kept_apart()
    {
        using var dataset = Open("early.nc early_twin.nc late.nc");

        Assert.Equal([4, 4, 6], dataset.Runs.Select(run => run.Steps));
    }

    [Theory]
    [InlineData("runs.nc")]
    [InlineData("generator.npz")]
    [InlineData("generator_compressed.npz")]
    [InlineData("points_then_variables.npz")]
    [InlineData("fortran.npz")]
    public void Runs_come_with_their_parameters(string file)
    {
        using var dataset = Open(file);

        Assert.Equal([[500, 0.1], [1500, 0.3], [900, 0.2]], dataset.Runs.Select(run => run.Parameters));
        Assert.Equal([(500.0, 1500.0), (0.1, 0.3)], dataset.Description.Parameters.Select(parameter => (parameter.Minimum, parameter.Maximum)));
        Assert.Equal(new TimeAxis(10, 0.04, "1"), dataset.Description.Times);
        Assert.Equal([0, 10, 20], dataset.Description.Grid.X.Coordinates);
        Assert.Equal([40, 50], dataset.Description.Grid.Y.Coordinates);
        Assert.Equal(Indices(2 * PerRun + 3 * PerStep, 7 * PerStep), dataset.Read(2, 3, 7));
        Assert.Equal(Indices(0, PerStep), dataset.Read(0, 0, 1));
    }

    [Fact]
    public void Files_that_Levda_wrote_are_runs_with_known_parameters()
    {
        using var folder = new TemporaryFolder();
        var system = SampleSystems.Basin with { Grid = SampleSystems.Basin.Grid with { X = SampleSystems.Basin.Grid.X with { Period = 4000 } } };
        string[] depths = ["2.5", "7"];
        foreach (var depth in depths)
        {
            using var writer = new FieldFileWriter(folder.PathOf(depth), system, withSpread: true, new Dictionary<string, string> { ["parameter_depth"] = depth, ["parameter_g"] = "9.81" });
            for (var step = 0; step < system.Times.Count; step++)
                writer.Append(system.Times.At(step), Indices(24 * step, 24), new float[24]);
            writer.Commit();
        }

        using var dataset = Dataset.Open([.. depths.Select(folder.PathOf)], Spec.Empty);

        Assert.Equal(system.Times, dataset.Description.Times);
        Assert.Equal(system.Variables, dataset.Description.Variables);
        Assert.Equal(4000, dataset.Description.Grid.X.Period);
        Assert.Equal(new Parameter("depth", "depth", "1", 2.5, 7), Assert.Single(dataset.Description.Parameters));
        Assert.Equal(Indices(24, 48), dataset.Read(1, 1, 2));
    }

    [Fact]
    public void The_user_picks_variables_a_level_and_a_mask()
    {
        using var dataset = Open("levels.nc", """{"variables": "B", "level": 500, "mask": "lsm=0"}""");

        Assert.Equal([float.NaN, 127, 128, 129, 130, float.NaN], dataset.Read(0, 0, 1));
        Assert.Equal([850, 500, 250], DatasetPreview.Of(samples.PathOf("levels.nc"))[0].Levels);
    }

    [Theory]
    [InlineData("monthly.nc", 2629746, "s", true)]
    [InlineData("noleap.nc", 86400, "s", true)]
    [InlineData("hours.nc", 3, "h", false)]
    public void Other_kinds_of_time_give_one_even_run(string file, double interval, string units, bool dated)
    {
        using var dataset = Open(file);

        var times = dataset.Description.Times;
        Assert.Equal((10, interval, units, dated), (times.Count, times.Interval, times.Units, times.Epoch is not null));
    }

    [Theory]
    [InlineData("levels.nc", """{"levels": "500,700"}""", "850, 500, 250. Choose with --levels")]
    [InlineData("record.nc", """{"variables": "a,c"}""", "no field 'c'. Its fields are a, b")]
    [InlineData("record.nc shifted.nc", "{}", "differ in their grid")]
    [InlineData("early.nc a_late.nc", "{}", "differ in their variables")]
    [InlineData("a_early.nc b.nc", "{}", "do not cover the same times")]
    [InlineData("step0.nc", "{}", "single time")]
    [InlineData("uneven.nc", "{}", "not evenly spaced")]
    [InlineData("pickled.npz", "{}", "pickled")]
    [InlineData("scattered.npz", "{}", "rectangular grid")]
    [InlineData("huge.npz", "{}", "cut short")]
    [InlineData("unwritten.nc", "{}", "never written")]
    public void A_dataset_that_cannot_be_used_is_refused_with_the_cause(string files, string options, string cause)
    {
        samples.PathOf(files);
        Assert.Contains(cause, Assert.Throws<InputException>(() => Open(files, options)).Message);
    }

    [Theory]
    [InlineData("generator.npz")]
    [InlineData("generator_compressed.npz")]
    [InlineData("runs.nc")]
    [InlineData("gaps.nc")]
    public void Damaged_datasets_are_read_or_refused(string file) => Mutations.AreReadOrRefused(File.ReadAllBytes(samples.PathOf(file)), 600, path =>
    {
        using var dataset = Dataset.Open([path], Spec.Empty);
        dataset.Read(dataset.Runs.Count - 1, 0, dataset.Runs[^1].Steps);
    });

    [Fact]
    public void Two_files_of_a_reanalysis_make_ten_years_of_days()
    {
        using var dataset = Dataset.Open([Prerequisites.SharedData("slp_2009_2010.nc"), Prerequisites.SharedData("slp_2001_2008.nc")], Spec.Empty);

        Assert.Equal(new TimeAxis(3652, 86400, "s", new DateTime(2001, 1, 1, 0, 0, 0, DateTimeKind.Utc)), dataset.Description.Times);
        Assert.All(dataset.Read(0, 2921, 2), pressure => Assert.InRange(pressure, 93000, 106000));
    }

    private static float[] Indices(int first, int count) => [.. Enumerable.Range(first, count).Select(index => (float)index)];

    private Dataset Open(string files, string options = "{}") => Dataset.Open([.. files.Split(' ').Select(samples.PathOf)], Spec.Parse(options));

    public sealed class Samples() : WrittenByXarray("""
        import netCDF4, zipfile
        values = np.arange(360.).reshape(3, 10, 2, 2, 3)
        every = xr.Dataset(
            {n: (('run', 'time', 'lat', 'lon'), values[:, :, i]) for i, n in enumerate('ab')},
            {'time': pd.date_range('2010-01-01', periods=10, freq=pd.Timedelta(hours=6)), 'lat': [40., 50.], 'lon': [0., 10., 20.]})
        d = every.isel(run=0)
        def save(name, data): data.to_netcdf(name + '.nc', format='NETCDF3_CLASSIC')
        early, late = d.isel(time=slice(4)), d.isel(time=slice(4, None))
        for name, data in dict(record=d, early=early[['b', 'a']], early_twin=early, late=late, a_early=early[['a']], a_late=late[['a']], b=d[['b']]).items(): save(name, data)
        for step in range(10): save(f'step{step}', d.isel(time=step))
        save('gaps', d.isel(time=[0, 1, 2, 3, 5, 7, 8, 9]))
        save('shifted', d.assign_coords(lon=d.lon + 1))
        save('monthly', d.assign_coords(time=pd.date_range('2010-01-01', periods=10, freq='MS')))
        save('noleap', d.assign_coords(time=('time', np.arange(55., 65), {'units': 'days since 2000-01-01', 'calendar': 'noleap'})))
        save('hours', d.assign_coords(time=('time', 3. * np.arange(10), {'units': 'hours'})))
        save('uneven', d.assign_coords(time=np.arange(10.) ** 2))
        save('levels', every.rename(run='level').assign_coords(level=[850., 500., 250.]).assign(lsm=(('lat', 'lon'), [[1, 0, 0], [0.2, 0, 0.9]])))
        u = np.array([[500, 0.1], [1500, 0.3], [900, 0.2]])
        save('runs', every.assign_coords(time=0.04 * np.arange(10), run=[1, 2, 3]).assign(reynolds=('run', u[:, 0]), drag=('run', u[:, 1])))
        x = np.stack([c.ravel() for c in np.meshgrid([0., 10., 20.], [40., 50.], indexing='ij')], axis=1)
        y = values.swapaxes(3, 4).copy()
        np.savez('generator.npz', u=u, x=x, y=y, dt=0.04)
        np.savez_compressed('generator_compressed.npz', u=u, x=x, y=y.astype('>f4'), dt=np.float32(0.04))
        np.savez('points_then_variables.npz', u=np.repeat(u[:, None], 10, 1), x=np.tile(x, (3, 10, 1, 1)), y=y.reshape(3, 10, 2, 6).swapaxes(2, 3).copy(), dt=[0.04])
        np.savez('fortran.npz', u=np.asfortranarray(u), x=np.asfortranarray(x), y=np.asfortranarray(y), dt=0.04)
        np.savez('pickled.npz', u=u, x=x, y=np.array({'a': 1}), dt=0.04)
        np.savez('scattered.npz', u=u, x=x + np.arange(6)[:, None], y=y, dt=0.04)
        with netCDF4.Dataset('unwritten.nc', 'w') as empty:
            empty.createVariable('a', 'f4', [empty.createDimension(name, 2000) for name in ('time', 'y', 'x')], chunksizes=(1, 100, 100))
        with zipfile.ZipFile('huge.npz', 'w') as huge, huge.open('y.npy', 'w') as entry:
            np.lib.format.write_array_header_1_0(entry, {'descr': '<f8', 'fortran_order': False, 'shape': (1000, 1000, 3, 100000, 100000)})
        """);
}
