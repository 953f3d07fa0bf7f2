using Levda.Engine;
using Levda.Engine.Fields;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Geometry;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Datasets;
using Levda.Tests.Engine.Files;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Datasets;

/// <summary>One record in each format and layout, as xarray and ecCodes write them. A value is 100 times its step, 10 times its row, and its column.</summary>
public sealed class RecordLayoutTests(RecordLayoutTests.Written written) : IClassFixture<RecordLayoutTests.Written>
{
    private const int Steps = 24;

    [Theory]
    [InlineData("plain.nc")]
    [InlineData("written-out.nc")]
    [InlineData("turned.nc")]
    [InlineData("versions.nc")]
    [InlineData("repeated.nc")]
    [InlineData("forecasts.nc")]
    [InlineData("spelled.nc")]
    [InlineData("wrf.nc")]
    [InlineData("lz4.zarr")]
    [InlineData("blosclz.zarr")]
    [InlineData("zlib.zarr")]
    [InlineData("zstd.zarr")]
    [InlineData("fortran.zarr")]
    [InlineData("lz4.zip")]
    [InlineData("first.grib")]
    [InlineData("second.grib")]
    public void It_gives_the_plain_record(string name)
    {
        using var dataset = Open(name);

        AssertPlain(dataset);
    }

    [Theory]
    [InlineData("zstd")]
    [InlineData("sharded")]
    [InlineData("turned")]
    [InlineData("packed")]
    public void So_does_Zarr_of_the_third_version(string variable)
    {
        using var dataset = Dataset.Open([Prerequisites.Fixture("zarr3.zip")], Spec.Empty.With("variables", variable));

        AssertPlain(dataset);
    }

    [Theory]
    [InlineData("bits")]
    [InlineData("bytes")]
    [InlineData("lz")]
    public void Blosc_s_large_blocks_are_read(string variable)
    {
        using var file = ArrayFile.Open(written.PathOf("large.zarr"));

        Assert.Equal(Enumerable.Range(0, 100_003).Select(index => (double)(index % 9001 / 7)), file.Find(variable).ReadAll());
    }

    [Theory]
    [InlineData("noleap.nc", "2012-02-20T00:00:00Z", "2012-03-15T00:00:00Z")]
    [InlineData("360_day.nc", "2012-02-20T00:00:00Z", "2012-03-13T00:00:00Z")]
    [InlineData("month-starts.nc", "2010-01-01T00:00:00Z", "2011-12-01T00:00:00Z")]
    [InlineData("month-ends.nc", "2010-01-31T00:00:00Z", "2011-12-31T00:00:00Z")]
    [InlineData("months-since.nc", "2010-01-16T12:00:00Z", "2011-12-16T12:00:00Z")]
    [InlineData("years.nc", "2010-07-01T00:00:00Z", "2033-07-01T00:00:00Z")]
    public void Its_steps_keep_their_dates_in_tables_and_in_a_file_for_xarray(string name, string first, string last)
    {
        using var dataset = Open(name);
        using var folder = new TemporaryFolder();
        var system = dataset.Description;
        using (var file = new FieldFileWriter(folder.PathOf("out.nc"), system, withSpread: false, new Dictionary<string, string>()))
        {
            foreach (var step in Enumerable.Range(0, Steps))
                file.Append(system.Times.At(step), dataset.Read(0, step, 1), []);
            file.Commit();
        }

        File.WriteAllText(folder.PathOf("table.csv"), $"time,lon,lat,a\n{last},1,1,5\n");
        using var again = Dataset.Open([folder.PathOf("out.nc")], Spec.Empty);

        Assert.Equal((first, last), (CsvOutput.Time(0, system.Times), CsvOutput.Time(system.Times.End, system.Times)));
        Assert.Equal(system.Times.End, Assert.Single(ObservationTable.Read(folder.PathOf("table.csv"), system, Spec.Empty).Observations).Time, 1e-3);
        Assert.Equal(system.Times.End, CsvOutput.ReadTime(last, system.Times).Value, 1e-3);
        Assert.Equal(system.Times, again.Description.Times);
        Assert.Equal(last, Python.Run(folder.Root, "print(xr.open_dataset('out.nc').time.dt.strftime('%Y-%m-%dT%H:%M:%SZ').values[-1])"));
    }

    [Fact]
    public void The_real_calendar_is_that_of_DateTime()
    {
        var random = new RandomSource(1);
        foreach (var date in Enumerable.Range(0, 2000).Select(_ => DateTime.MinValue.AddDays(random.Index(3_600_000))))
        {
            var seconds = (date - DateTime.UnixEpoch).TotalSeconds;
            Assert.Equal((seconds, (date.Year, date.Month, date.Day, 60.0)), (CfCalendar.Real.SecondsOf(date.Year, date.Month, date.Day), CfCalendar.Real.DateOf(seconds + 60)));
        }
    }

    [Fact]
    public void A_fill_value_that_is_not_declared_and_steps_that_are_empty_are_passed_over_with_a_note()
    {
        using var dataset = Open("spoiled.nc");

        var notes = RecordScreen.Apply(dataset, Spec.Empty, new TrainingProgress(null, default));

        Assert.Equal([(10, 0), (12, 12 * 86400)], dataset.Runs.Select(run => (run.Steps, (int)run.Start)));
        Assert.Equal([float.NaN, 1201], dataset.Read(1, 0, 1)[..2]);
        Assert.Contains("-99999 lies far from all other values", notes[0], StringComparison.Ordinal);
    }

    [Fact]
    public void A_rotated_pole_puts_the_origin_of_CORDEX_s_European_grid_in_Poland()
    {
        using var dataset = Open("rotated.nc");

        var origin = dataset.Description.Grid.Geometry.PlaceOf(0);

        Assert.Equal((18, 50.75), (Math.Round(origin.X, 6), Math.Round(origin.Y, 6)));
        Assert.Equal(21.2, dataset.Description.Grid.Geometry.PlaceOf(2).X, 0.1);
    }

    [Theory]
    [InlineData("lz4.zip")]
    [InlineData("zarr3.zip")]
    public void A_damaged_store_is_read_or_refused(string name) => Mutations.AreReadOrRefused(
        File.ReadAllBytes(name == "zarr3.zip" ? Prerequisites.Fixture(name) : written.PathOf(name)),
        150,
        path =>
        {
            using var dataset = Dataset.Open([path], Spec.Empty);
            Assert.NotEmpty(dataset.Read(0, 0, 2));
        });

    [Fact]
    public void A_GRIB_file_that_is_cut_short_is_refused()
    {
        Open("second.grib").Dispose();
        File.WriteAllBytes(written.PathOf("short.grib"), File.ReadAllBytes(written.PathOf("second.grib"))[..^30]);

        Assert.Contains("cut short", Assert.Throws<InputException>(() => Open("short.grib")).Message, StringComparison.Ordinal);
    }

    private static void AssertPlain(Dataset dataset)
    {
        var expected = from step in Enumerable.Range(0, Steps)
                       from row in Enumerable.Range(0, 5)
                       from column in Enumerable.Range(0, 7)
                       select (step, row, column) == (3, 2, 1) ? float.NaN : 100f * step + 10 * row + column;
        Assert.Equal(new TimeAxis(Steps, 86400, "s", new DateTime(2010, 1, 1, 0, 0, 0, DateTimeKind.Utc)), dataset.Description.Times);
        Assert.Equal(("7 × 5, latitude-longitude", new Place(6, 4)), (dataset.Description.Grid.Outline, dataset.Description.Grid.Geometry.PlaceOf(34)));
        Assert.Equal(expected, dataset.Read(0, 0, Steps).Select(value => MathF.Round(value, 2)));
    }

    private Dataset Open(string name) => Dataset.Open([written.PathOf(name)], Spec.Empty);

    public sealed class Written : IDisposable
    {
        private readonly TemporaryFolder folder = new();
        private readonly Lazy<string> output;

        public Written() => output = new(() => Python.Run(folder.Root, """
            import shutil, eccodes, numcodecs, zarr
            t, y, x = np.meshgrid(np.arange(24), np.arange(5), np.arange(7), indexing='ij')
            values = np.float32(100 * t + 10 * y + x)
            values[3, 2, 1] = np.nan
            days, east, north = pd.date_range('2010-01-01', periods=24), {'units': 'degrees_east'}, {'units': 'degrees_north'}
            d = xr.Dataset({'a': (('time', 'lat', 'lon'), values)}, {'time': days, 'lat': ('lat', np.arange(5.), north), 'lon': ('lon', np.arange(7.), east)})
            d.to_netcdf('plain.nc')
            out = xr.Dataset({'a': (('time', 'j', 'i'), values)}, {'time': days, 'glon': (('j', 'i'), x[0] * 1., east), 'glat': (('j', 'i'), y[0] * 1., north)})
            out.to_netcdf('written-out.nc')
            out.transpose('i', 'time', 'j').to_netcdf('turned.nc')
            xr.concat([d.where(d.time < days[20]), d.where(d.time >= days[20])], pd.Index([1, 5], name='expver')).transpose('time', ...).to_netcdf('versions.nc')
            d.isel(time=np.r_[0:9, 8:24]).to_netcdf('repeated.nc')
            leads = {'time': days[::4], 'step': ('step', [0., 24, 48, 72], {'units': 'hours'}), 'lat': d.lat, 'lon': d.lon}
            xr.Dataset({'a': (('time', 'step', 'lat', 'lon'), values.reshape(6, 4, 5, 7))}, leads).to_netcdf('forecasts.nc')
            retimed = lambda times, **attributes: d.assign_coords(time=('time', times, attributes))
            retimed(20100101. + np.arange(24), units='day as %Y%m%d.%f').to_netcdf('spelled.nc')
            wrf = ('Time', 'south_north', 'west_east')
            xr.Dataset({'a': (wrf, values), 'XLONG': (wrf, x * 1., {'units': 'degree_east'}), 'XLAT': (wrf, y * 1., {'units': 'degree_north'}),
                'Times': ('Time', np.array(list(days.strftime('%Y-%m-%d_%H:%M:%S')), 'S19'))}).to_netcdf('wrf.nc')
            for calendar in ['noleap', '360_day']:
                retimed(np.arange(24), units='days since 2012-02-20', calendar=calendar).to_netcdf(calendar + '.nc')
            starts = pd.date_range('2010-01-01', periods=25, freq='MS')
            retimed(starts[:-1]).to_netcdf('month-starts.nc')
            retimed(starts[1:] - pd.Timedelta(days=1)).to_netcdf('month-ends.nc')
            retimed(600.5 + np.arange(24), units='months since 1960-01-01').to_netcdf('months-since.nc')
            retimed(pd.to_datetime([f'{2010 + year}-07-01' for year in range(24)])).to_netcdf('years.nc')
            spoiled = d.copy(deep=True)
            spoiled.a[12:16, 0, 0], spoiled.a[10], spoiled.a[11] = -99999, np.nan, -99999
            spoiled.to_netcdf('spoiled.nc')
            pole = {'grid_mapping_name': 'rotated_latitude_longitude', 'grid_north_pole_latitude': 39.25, 'grid_north_pole_longitude': -162.}
            rotated = {'time': days, 'rlat': ('rlat', np.arange(5.), {'units': 'degrees'}), 'rlon': ('rlon', np.arange(7.), {'units': 'degrees'})}
            xr.Dataset({'a': (('time', 'rlat', 'rlon'), values), 'pole': ((), 0, pole)}, rotated).to_netcdf('rotated.nc')
            codecs = {'lz4': numcodecs.Blosc('lz4'), 'blosclz': numcodecs.Blosc('blosclz', shuffle=2), 'zlib': numcodecs.Zlib(), 'zstd': numcodecs.Zstd(), 'fortran': numcodecs.LZ4()}
            for name, codec in codecs.items():
                d.to_zarr(name + '.zarr', encoding={'a': {'compressor': codec, 'chunks': (10, 4, 4)}})
            zarr.open('fortran.zarr').array('a', values, chunks=(5, 2, 3), order='F', compressor=codecs['fortran'], fill_value=np.nan, overwrite=True).attrs['_ARRAY_DIMENSIONS'] = d.a.dims
            shutil.make_archive('lz4', 'zip', 'lz4.zarr')
            for name, codec in {'bits': numcodecs.Blosc('zlib', shuffle=2), 'bytes': numcodecs.Blosc('lz4hc'), 'lz': numcodecs.Blosc('blosclz', shuffle=0)}.items():
                zarr.open_group('large.zarr').array(name, np.float32(np.arange(100003) % 9001 // 7), chunks=80000, compressor=codec, fill_value=-1)
            for name, edition in [('first', 1), ('second', 2)]:
                with open(name + '.grib', 'wb') as file:
                    for day, field in zip(days, values):
                        message = eccodes.codes_grib_new_from_samples(f'regular_ll_sfc_grib{edition}')
                        keys = {'Ni': 7, 'Nj': 5, 'iDirectionIncrementInDegrees': 1., 'jDirectionIncrementInDegrees': 1., 'longitudeOfFirstGridPointInDegrees': 0.,
                            'longitudeOfLastGridPointInDegrees': 6., 'latitudeOfFirstGridPointInDegrees': 4., 'latitudeOfLastGridPointInDegrees': 0.,
                            'dataDate': int(f'{day:%Y%m%d}'), 'dataTime': 0, 'bitsPerValue': 24, 'bitmapPresent': 1}
                        for key, value in keys.items():
                            eccodes.codes_set(message, key, value)
                        eccodes.codes_set_values(message, np.nan_to_num(np.float64(field[::-1].ravel()), nan=9999))
                        eccodes.codes_write(message, file)
            """, "zarr", "eccodes"));

        public string PathOf(string name) => output.Value is null ? null : folder.PathOf(name);

        public void Dispose() => folder.Dispose();
    }
}
