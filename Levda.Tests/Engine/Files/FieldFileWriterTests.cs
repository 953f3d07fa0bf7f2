using Levda.Engine.Formats.NetCdf;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Files;

public sealed class FieldFileWriterTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Xarray_reads_the_fields_and_decodes_the_times()
    {
        using (var writer = new FieldFileWriter(folder.PathOf("a.nc"), SampleSystems.Globe, withSpread: true, new Dictionary<string, string> { ["note"] = "Ærø" }))
        {
            for (var step = 0; step < 2; step++)
            {
                var mean = Enumerable.Range(100 * step, 24).Select(value => value == 1 ? float.NaN : value).ToArray();
                writer.Append(86400 * step, mean, [.. mean.Select(value => value / 2)]);
            }

            writer.Commit();
        }

        var output = Python.Run(folder.Root, """
            d = xr.open_dataset('a.nc')
            at = d.sel(time='2010-01-02', lat=0, lon=180)
            print(d.slp.dims, float(at.slp), float(at.temp), float(at.temp_spread), d.temp_spread.units, int(d.slp.isnull().sum()), d.note == '\xc6r\xf8')
            """);
        Assert.Equal("('time', 'lat', 'lon') 106.0 118.0 59.0 K 1 True", output);
    }

    [Fact]
    public void Only_times_with_dates_claim_to_be_a_time_axis()
    {
        foreach (var system in new[] { SampleSystems.Basin, SampleSystems.Globe })
        {
            var path = folder.PathOf(system.Name + ".nc");
            using var writer = new FieldFileWriter(path, system, withSpread: false, new Dictionary<string, string>());
            writer.Append(0, new float[24], []);
            writer.Commit();
        }

        var axes = Python.Run(folder.Root, """
            print(*[getattr(netCDF4.Dataset(name)['time'], 'axis', None) for name in ['basin.nc', 'globe.nc']])
            """);

        Assert.Equal("None T", axes);
    }

    [Fact]
    public void A_file_that_is_not_committed_leaves_nothing()
    {
        using (var writer = new FieldFileWriter(folder.PathOf("a.nc"), SampleSystems.Basin, withSpread: false, new Dictionary<string, string>()))
            writer.Append(0, new float[24], []);

        Assert.Empty(Directory.GetFiles(folder.Root));
    }
}
