using Levda.Engine.Formats.NetCdf;

namespace Levda.Tests.Engine.Files;

public sealed class MissingValueTests(MissingValueTests.Samples samples) : IClassFixture<MissingValueTests.Samples>
{
    private const double Missing = double.NaN;

    [Theory]
    [InlineData("NETCDF4.nc")]
    [InlineData("NETCDF3_64BIT_DATA.nc")]
    public void What_was_never_written_is_missing_in_every_type(string name)
    {
        using var file = NetCdfFile.Open(samples.PathOf(name));

        Assert.Equal(18, file.Variables.Count);
        Assert.All(file.Variables, variable => Assert.Equal([12, Missing, 14], variable.ReadAll()));
    }

    [Theory]
    [InlineData("scaled_float", new[] { Missing, 0, 50, Missing })]
    [InlineData("scaled_double_min_max", new[] { Missing, 10, 110, Missing })]
    [InlineData("packed", new[] { Missing, 0, 50, Missing })]
    [InlineData("packed_physical_range", new[] { Missing, 200, 250, Missing })]
    [InlineData("negative_scale", new[] { Missing, 200, 150, Missing })]
    [InlineData("float_physical_range", new[] { Missing, 90000, 100000, Missing })]
    [InlineData("packed_stored_range_in_floats", new[] { Missing, 1000, 1100, Missing })]
    [InlineData("own_fill", new[] { -32767, Missing, 0, 1 })]
    [InlineData("signed_byte", new double[] { -127, -128, 0, 127 })]
    [InlineData("whole_unsigned_byte", new double[] { 0, 1, 254, 255 })]
    public void Stated_limits_and_fill_values_decide_what_is_missing(string variable, double[] expected)
    {
        using var file = NetCdfFile.Open(samples.PathOf("limits.nc"));

        Assert.Equal(expected, file.Find(variable).ReadAll());
    }

    public sealed class Samples() : WrittenByXarray("""
        for kind in ['NETCDF4', 'NETCDF3_64BIT_DATA']:
            with netCDF4.Dataset(kind + '.nc', 'w', format=kind) as d:
                d.createDimension('n', 3)
                for dtype in ['u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8', 'f4', 'f8']:
                    plain, packed = [d.createVariable(name + dtype, dtype, 'n') for name in ['plain_', 'packed_']]
                    packed.setncatts({'scale_factor': 0.5, 'add_offset': 10.})
                    for v in plain, packed: v[0], v[2] = 12, 14
        with netCDF4.Dataset('limits.nc', 'w') as d:
            d.createDimension('n', 4)
            def add(name, dtype, stored, fill=None, **attributes):
                v = d.createVariable(name, dtype, 'n', fill_value=fill)
                v[:] = stored
                v.setncatts(attributes)
            edges, f4, i2 = [-1, 0, 100, 101], np.float32, np.int16
            add('scaled_float', 'f4', edges, scale_factor=f4(0.5), valid_range=f4([0, 100]))
            add('scaled_double_min_max', 'f8', edges, add_offset=10., valid_min=0., valid_max=100.)
            add('packed', 'i2', edges, scale_factor=0.5, valid_range=i2([0, 100]))
            add('packed_physical_range', 'i2', edges, scale_factor=0.5, add_offset=200., valid_range=f4([200, 250]))
            add('negative_scale', 'i2', edges, scale_factor=-.5, add_offset=200., valid_range=f4([150, 200]))
            add('float_physical_range', 'f4', [5, 900, 1000, 2000], scale_factor=f4(100), valid_range=f4([87e3, 115e3]))
            add('packed_stored_range_in_floats', 'i2', edges, add_offset=1000., valid_range=[0., 100.])
            add('own_fill', 'i2', [-32767, -999, 0, 1], fill=-999)
            add('signed_byte', 'i1', [-127, -128, 0, 127])
            add('whole_unsigned_byte', 'u1', [0, 1, 254, 255], valid_range=np.uint8([0, 255]))
        """);
}
