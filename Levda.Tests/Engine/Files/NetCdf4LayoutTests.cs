using Levda.Engine;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Specs;

namespace Levda.Tests.Engine.Files;

// In the records a is its own index in [time, lat, lon], on 2 × 3 points, and b is 100 more.
public sealed class NetCdf4LayoutTests(NetCdf4LayoutTests.Samples samples) : IClassFixture<NetCdf4LayoutTests.Samples>
{
    private static readonly DateTime FirstDay = new(2010, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    [Theory]
    [InlineData("one_group.nc", "a b", 10)]
    [InlineData("coordinates_above.nc", "a b", 10)]
    [InlineData("own_coordinates.nc", "a b", 10)]
    [InlineData("namesakes.nc", "first_a second_a", 10)]
    [InlineData("short_field.nc", "a b", 7)]
    [InlineData("short_fields.nc", "a b", 7)]
    [InlineData("short_times.nc", "a b", 7)]
    public void A_record_keeps_its_dates_places_and_values(string name, string variables, int steps)
    {
        using var dataset = Dataset.Open([samples.PathOf(name)], Spec.Empty);
        var system = dataset.Description;

        Assert.Equal(variables.Split(' '), system.Variables.Select(variable => variable.Name));
        Assert.Equal((FirstDay, 86400, steps), (system.Times.Epoch.Value, system.Times.Interval, system.Times.Count));
        Assert.Equal([10, 20, 30], system.Grid.X.Coordinates);
        Assert.Equal([36, 37, 38, 39, 40, 41, 136, 137, 138, 139, 140, 141], dataset.Read(0, 6, 1));
        Assert.Equal(steps < 10, dataset.Notes.Any(note => note.Contains("first 7 of the 10 steps")));
    }

    [Fact]
    public void A_field_that_stops_early_does_not_cut_the_others_short()
    {
        using var dataset = Dataset.Open([samples.PathOf("one_step.nc")], Spec.Empty);

        Assert.Equal(10, dataset.Description.Times.Count);
        Assert.Contains("'b' is left out", Assert.Single(dataset.Notes));
    }

    [Fact]
    public void A_field_is_found_by_its_path_and_has_its_own_group_s_coordinates()
    {
        using var file = CfGriddedFile.Open(samples.PathOf("two_grids.nc"));

        Assert.Equal([10, 20, 30], file.Find("/west/a").Grid.X.Coordinates);
        Assert.Equal([60, 70, 80], file.Find("east/a").Grid.X.Coordinates);
        Assert.Null(file.Find("a"));
    }

    [Theory]
    [InlineData("table_short.nc", "eta=5 name=A time=0 x=1|eta=6 name= time=1 x=2|eta= name= time=2 x=3")]
    [InlineData("table_sorted.nc", "error_eta=1 time=0 value_eta=5 x=1|error_eta=2 time=1 value_eta=6 x=2")]
    [InlineData("table_stations.nc", "eta=5 time=0 x=1|eta=6 time=1 x=1|eta=7 time=4 x=2")]
    [InlineData("table_completed.nc", "eta=5 id=8 time=0 x=1|eta=6 id=9 time=1 x=2")]
    public void A_table_keeps_all_its_rows_and_columns(string name, string expected)
    {
        using var table = NetCdfTable.Open(samples.PathOf(name), glance: false);
        var columns = table.Columns.OrderBy(column => column.Name, StringComparer.Ordinal).ToList();

        Assert.Equal(expected.Split('|'), Rows().ToList());
        table.Rewind();
        Assert.Equal(expected.Split('|'), Rows().ToList());

        IEnumerable<string> Rows()
        {
            while (table.Next())
                yield return string.Join(' ', columns.Select(column => $"{column.Name}={table[column.Index]}"));
        }
    }

    [Fact]
    public void Groups_with_different_tables_are_refused_by_name()
    {
        var error = Assert.Throws<InputException>(() => NetCdfTable.Open(samples.PathOf("table_unlike.nc"), false));

        Assert.Matches("different columns or units.*north.*south", error.Message);
    }

    public sealed class Samples() : WrittenByXarray("""
        a, dims = np.arange(60.).reshape(10, 2, 3), ('time', 'lat', 'lon')
        d = xr.Dataset(
            {'a': (dims, a), 'b': (dims, a + 100)},
            {'time': pd.date_range('2010-01-01', periods=10), 'lat': [40., 50], 'lon': [10., 20, 30]})
        def grouped(name, **groups):
            for index, (group, content) in enumerate(groups.items()):
                content.to_netcdf(name, 'wa'[index > 0], group=group)
        d.to_netcdf('one_group.nc', group='model/surface')
        grouped('own_coordinates.nc', first=d[['a']], second=d[['b']])
        grouped('namesakes.nc', first=d[['a']], second=d[['b']].rename(b='a'))
        grouped('two_grids.nc', west=d, east=d.assign_coords(lon=d.lon + 50))

        def put(group, name, dimensions, values, dtype='f8', **attributes):
            v = group.createVariable(name, dtype, dimensions)
            v.setncatts(attributes)
            v[slice(len(values)) if dimensions else ...] = values if dimensions else values[0]
        def record(name, times=10, a_steps=10, b_steps=10, folder=''):
            with netCDF4.Dataset(name, 'w') as f:
                for dimension, length in zip(dims, [None, 2, 3]): f.createDimension(dimension, length)
                put(f, 'time', 'time', np.arange(times), units='days since 2010-01-01')
                put(f, 'lat', 'lat', [40, 50]), put(f, 'lon', 'lon', [10, 20, 30])
                put(f, folder + 'a', dims, a[:a_steps]), put(f, 2 * folder + 'b', dims, a[:b_steps] + 100)
        record('coordinates_above.nc', folder='/inner/')
        record('short_field.nc', b_steps=7)
        record('short_fields.nc', a_steps=7, b_steps=7)
        record('short_times.nc', times=7)
        record('one_step.nc', b_steps=1)

        def table(name, /, **columns):
            with netCDF4.Dataset(name, 'w') as f:
                f.createDimension('row', None)
                for path, values in columns.items():
                    dtype = str if isinstance(values[0], str) else 'f8'
                    put(f, path.replace('_', '/'), 'row', np.array(values, object if dtype is str else dtype), dtype)
        table('table_short.nc', time=[0, 1, 2], x=[1, 2, 3], eta=[5, 6], name=['A'])
        table('table_sorted.nc', meta_time=[0, 1], meta_x=[1, 2], value_eta=[5, 6], error_eta=[1, 2])
        table('table_completed.nc', time=[0, 1], id=[8, 9], buoy_x=[1, 2], buoy_eta=[5, 6])
        def station(x, times, values, name='eta'):
            return xr.Dataset({name: ('time', values), 'x': x}, {'time': times})
        grouped('table_stations.nc', north=station(1, [0, 1], [5, 6]), south=station(2, [4], [7]))
        grouped('table_unlike.nc', north=station(1, [0, 1], [5, 6]), south=station(2, [4], [7], 'u'))
        """);
}

