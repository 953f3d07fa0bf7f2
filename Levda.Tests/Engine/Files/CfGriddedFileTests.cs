using Levda.Engine;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Files;

public sealed class CfGriddedFileTests(CfGriddedFileTests.Samples samples) : IClassFixture<CfGriddedFileTests.Samples>
{
    [Theory]
    [InlineData("cdf1.nc")]
    [InlineData("cdf2.nc")]
    [InlineData("cdf5.nc")]
    [InlineData("hdf.nc")]
    [InlineData("hdf_classic_model.nc")]
    [InlineData("records.nc")]
    [InlineData("packed.nc")]
    [InlineData("compressed.nc")]
    [InlineData("transposed.nc")]
    [InlineData("transposed_hdf.nc")]
    [InlineData("descending.nc")]
    [InlineData("across_the_seam.nc")]
    [InlineData("other_names.nc")]
    [InlineData("big_endian.nc")]
    public void Every_way_of_saving_a_field_gives_the_same_slice(string name)
    {
        using var file = CfGriddedFile.Open(samples.PathOf(name));
        var field = file.Find("t2m", "air_temperature");

        Assert.True(field.Grid.Geographic);
        Assert.Equal([-20, -10, 0, 10, 20], field.Grid.X.Coordinates);
        Assert.Equal([40.1, 50.1, 60.1], field.Grid.Y.Coordinates);
        Assert.Null(field.Grid.X.Period);
        Assert.Equal("K", field.Units);
        Assert.Equal(new DateTime(2010, 1, 1, 12, 0, 0), DateTime.UnixEpoch.AddSeconds(field.TimeUnits.Convert(field.Time.Values[2])));
        Assert.Equal(Enumerable.Range(75, 15).Select(value => value == 77 ? float.NaN : value), field.ReadSlice(time: 2, field.FindLevel(500)));
    }

    [Fact]
    public void A_global_grid_is_periodic_and_loses_its_repeated_meridian()
    {
        using var file = CfGriddedFile.Open(samples.PathOf("global.nc"));

        Assert.Equal([-180, -90, 0, 90], file.Fields[0].Grid.X.Coordinates);
        Assert.Equal(360, file.Fields[0].Grid.X.Period);
        Assert.Equal([0, 1, 2, 3, 5], file.Fields[0].ReadSlice()[..5]);
    }

    [Theory]
    [InlineData("huge.nc", "limit")]
    [InlineData("curvilinear.nc", "curvilinear")]
    public void A_file_that_cannot_be_used_is_refused_with_the_cause(string name, string cause)
    {
        var path = samples.PathOf(name);
        var error = Assert.Throws<InputException>(() => ReadEverything(path));
        Assert.Contains(cause, error.Message);
    }

    [Theory]
    [InlineData("cdf1.nc")]
    [InlineData("records.nc")]
    [InlineData("hdf.nc")]
    public void A_file_that_is_cut_short_says_so(string name)
    {
        using var folder = new TemporaryFolder();
        File.WriteAllBytes(folder.PathOf(name), File.ReadAllBytes(samples.PathOf(name))[..^8]);

        Assert.Contains("cut short", Assert.Throws<InputException>(() => CfGriddedFile.Open(folder.PathOf(name))).Message);
    }

    [Theory]
    [InlineData("records.nc", 1000)]
    [InlineData("cdf5.nc", 1000)]
    [InlineData("compressed.nc", 500)]
    public void Damaged_files_are_read_or_refused(string name, int count) =>
        Mutations.AreReadOrRefused(File.ReadAllBytes(samples.PathOf(name)), count, ReadEverything);

    [Theory]
    [InlineData("hours since 1900-01-01 00:00:00.0", "gregorian", 876576, "2000-01-01T00:00:00")]
    [InlineData("hours since 1-1-1 00:00:0.0", "standard", 17067072, "1948-01-01T00:00:00")]
    [InlineData("days since 0001-01-01", "proleptic_gregorian", 730119.5, "2000-01-01T12:00:00")]
    [InlineData("seconds since 1992-10-8 15:15:42.5 -6:00", "standard", 0.5, "1992-10-08T21:15:43")]
    [InlineData("minutes since 2020-02-28T23:00:00+0530", "standard", 1440, "2020-02-29T17:30:00")]
    [InlineData("Seconds since 1970-01-01T00:00:00Z", "standard", 86400, "1970-01-02T00:00:00")]
    public void Time_units_give_the_right_date(string units, string calendar, double value, string date) =>
        Assert.Equal(date, DateTime.UnixEpoch.AddSeconds(CfTimeUnits.Parse(units, calendar, "a.nc").Convert(value)).ToString("s"));

    [Theory]
    [InlineData("era5_500hpa.nc", "z")]
    [InlineData("era5_500hpa_uvz_64x32.nc", "u")]
    [InlineData("gfs_orography.nc", "orog")]
    [InlineData("slp_2009_2010.nc", "slp")]
    [InlineData("observations/era5_packed_short_t2m.nc", "t2m")]
    [InlineData("observations/era5_newcds_valid_time_sst.nc", "sst")]
    public void Real_files_are_read_as_xarray_reads_them(string name, string variable)
    {
        var path = Prerequisites.SharedData(name);
        using var folder = new TemporaryFolder();
        var lastTime = Python.Run(folder.Root, $"""
            v = xr.open_dataset(r'{path}')['{variable}']
            v.sortby(list(v.dims[-2:])).values.astype('<f4').tofile('expected')
            print(str(v[v.dims[0]].values[-1])[:19] if v.ndim == 3 else '')
            """);
        var expected = System.Runtime.InteropServices.MemoryMarshal.Cast<byte, float>(File.ReadAllBytes(folder.PathOf("expected"))).ToArray();

        using var file = CfGriddedFile.Open(path);
        var field = file.Find(variable);
        var actual = new float[expected.Length];
        field.Read(0, field.Time?.Length ?? 1, 0, 0, actual, field.Grid.Points);

        Assert.Equal(expected, actual, (first, second) => first.Equals(second) || Math.Abs(first - second) <= 2e-7 * Math.Abs(first));
        Assert.Equal(lastTime, field.Time is null ? "" : DateTime.UnixEpoch.AddSeconds(field.TimeUnits.Convert(field.Time.Values[^1])).ToString("s"));
    }

    private static void ReadEverything(string path)
    {
        using var file = CfGriddedFile.Open(path);
        foreach (var field in file.Fields)
            _ = (field.ReadSlice((field.Time?.Length ?? 1) - 1), field.TimeUnits, field.Time?.Values);
    }

    public sealed class Samples() : WrittenByXarray("""
        values = np.arange(120, dtype='f4').reshape(4, 2, 3, 5)
        values[values == 77] = np.nan
        d = xr.Dataset(
            {'t2m': (('time', 'level', 'lat', 'lon'), values, {'units': 'K', 'standard_name': 'air_temperature'})},
            {'time': pd.date_range('2010-01-01', periods=4, freq=pd.Timedelta(hours=6)), 'level': [850., 500.], 'lat': np.float32([40.1, 50.1, 60.1]), 'lon': [-20., -10, 0, 10, 20]},
            {'empty': '', 'note': 'a'})
        for name, kind in [('cdf1', 'NETCDF3_CLASSIC'), ('cdf2', 'NETCDF3_64BIT'), ('hdf', 'NETCDF4'), ('hdf_classic_model', 'NETCDF4_CLASSIC')]:
            d.to_netcdf(name + '.nc', format=kind)
        def copy(name, kind, dtype='f4', **options):
            with netCDF4.Dataset('cdf1.nc') as old, netCDF4.Dataset(name, 'w', format=kind) as new:
                for n, dimension in old.dimensions.items(): new.createDimension(n, len(dimension))
                for n, v in old.variables.items():
                    made = new.createVariable(n, dtype, v.dimensions, **options) if n == 't2m' else new.createVariable(n, v.dtype, v.dimensions)
                    made.setncatts({a: v.getncattr(a) for a in v.ncattrs() if a != '_FillValue'})
                    made[:] = v[:]
        copy('cdf5.nc', 'NETCDF3_64BIT_DATA')
        copy('big_endian.nc', 'NETCDF4', '>f4', endian='big')
        packed = {'dtype': 'i2', 'scale_factor': 0.5, 'add_offset': 50., '_FillValue': -32767}
        d.to_netcdf('records.nc', format='NETCDF3_CLASSIC', unlimited_dims=['time'], encoding={'t2m': packed})
        d.to_netcdf('packed.nc', encoding={'t2m': packed})
        d.to_netcdf('compressed.nc', unlimited_dims=['time'], encoding={'t2m': {'zlib': True, 'fletcher32': True, 'chunksizes': (3, 1, 2, 2)}})
        d.transpose('lon', 'level', 'lat', 'time').to_netcdf('transposed.nc', format='NETCDF3_CLASSIC')
        d.transpose('lat', 'time', 'lon', 'level').to_netcdf('transposed_hdf.nc')
        d.isel(lat=slice(None, None, -1), lon=slice(None, None, -1)).to_netcdf('descending.nc')
        d.assign_coords(lon=d.lon % 360).sortby('lon').to_netcdf('across_the_seam.nc')
        other = d.assign_coords(level=('level', [85000., 50000.], {'units': 'Pa'})).rename(time='valid_time', lat='j', lon='i', level='p', t2m='tas')
        other.j.attrs['units'], other.i.attrs['units'] = 'degrees_N', 'degree_east'
        other.expand_dims('extra').to_netcdf('other_names.nc')
        d.assign_coords(lon=[-180., -90, 0, 90, 180]).to_netcdf('global.nc')
        xr.Dataset({n: (('j', 'i'), values[0, 0]) for n in ['sst', 'lon', 'lat']}).to_netcdf('curvilinear.nc')
        with netCDF4.Dataset('huge.nc', 'w') as huge:
            for n in 'yx': huge.createDimension(n, 2000000000)
            huge.createVariable('h', 'f4', ('y', 'x'), chunksizes=(10, 10))
        """);
}

