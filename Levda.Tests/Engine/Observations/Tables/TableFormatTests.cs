using System.IO.Compression;
using Levda.Engine;
using Levda.Engine.Inspecting;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Tests.Engine.Files;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Observations.Tables;

/// <summary>One table in each format and layout, as outside tools write them.</summary>
public sealed class TableFormatTests(TableFormatTests.Written written) : IClassFixture<TableFormatTests.Written>
{
    [Theory]
    [InlineData("t.csv.gz")]
    [InlineData("t.zip")]
    [InlineData("t.tar.gz")]
    [InlineData("t.xlsx")]
    [InlineData("parts")]
    [InlineData("parts/1.csv|parts/0.csv")]
    [InlineData("parts.zip")]
    [InlineData("contiguous.nc")]
    [InlineData("indexed.nc")]
    [InlineData("profiles.nc")]
    [InlineData("t.zarr")]
    [InlineData("named.csv", "stations.csv")]
    [InlineData("wide.csv", "stations.csv")]
    [InlineData("by-station", "stations.csv")]
    public void It_gives_the_observations_of_the_plain_one(string name, string stations = null)
    {
        var found = Read(name, Spec.Empty.With("stations", stations is null ? null : written.PathOf(stations)));

        Assert.Equal(12, found.Observations.Count);
        Assert.Equal(Sorted(Read("t.csv")), Sorted(found));

        static IEnumerable<Observation> Sorted(ObservationTableContent table) => table.Observations.OrderBy(row => (row.Time, row.X));
    }

    [Fact]
    public void Parquet_from_pyarrow_keeps_its_zone_its_nulls_and_its_short_floats()
    {
        var table = ObservationTable.Read(Prerequisites.Fixture("table.parquet"), SampleSystems.Globe, Spec.Empty);

        Assert.Equal([new(6 * 3600, -3.1, 50, 0, 101325.5, 50) { Sensor = new("A") }, new Observation(86400, -3.1, 50, 0, 99000, 50) { Sensor = new("A") }], table.Observations);
        Assert.Equal(RejectionReason.MissingValue, Assert.Single(table.Rejected).Reason);
    }

    [Fact]
    public void A_DART_sequence_gives_its_kind_place_time_and_error()
    {
        const string Sequence = """
             obs_sequence
            obs_type_definitions
                       1
                      16 LAND_SFC_TEMPERATURE
              num_copies: 2  num_qc: 1
              num_obs: 2  max_num_obs: 2
            truth
            observations
            Data QC
              first: 1  last: 2
            """;

        var table = TableFiles.Read(Sequence + Block(1, flag: 0) + Block(2, flag: 9));

        Assert.Equal(new Observation(86400 + 3600, 90, 45, 1, 280.5, 2), Assert.Single(table.Observations));
        Assert.Equal(RejectionReason.Flagged, Assert.Single(table.Rejected).Reason);

        static string Block(int number, int flag) =>
            $"\n OBS {number}\n 279.0\n 2.805D+02\n {flag}.0\n -1 -1 -1\nobdef\nloc3d\n 1.570796326794897 0.7853981633974483 0.0 -1\nkind\n 16\n 3600 149385\n 4.0";
    }

    [Fact]
    public void Maps_give_their_filled_cells_and_list_no_empty_one()
    {
        var table = Read("maps.nc");

        Assert.Equal([new(0, 20, 40, 1, 281, 0), new Observation(86400, 10, 50, 1, 282, 0)], table.Observations);
        Assert.Empty(table.Rejected);
    }

    [Fact]
    public void Several_sheets_of_data_ask_which()
    {
        Assert.Contains("--sheet", Assert.Throws<InputException>(() => Read("two.xlsx")).Message, StringComparison.Ordinal);
        Assert.Equal(3, Read("two.xlsx", Spec.Empty.With("sheet", "few")).Observations.Count);
    }

    [Fact]
    public void A_file_that_expands_past_the_limit_or_is_cut_short_is_refused()
    {
        using var member = new MemoryStream();
        using (var packing = new GZipStream(member, CompressionLevel.Fastest))
            packing.Write(new byte[1 << 24]);
        File.WriteAllBytes(written.PathOf("bomb.gz"), [.. Enumerable.Repeat(member.ToArray(), 80).SelectMany(bytes => bytes)]);
        File.WriteAllBytes(written.PathOf("short.gz"), File.ReadAllBytes(written.PathOf("t.csv.gz"))[..^20]);

        Assert.Contains("expands past the 1 GB", Assert.Throws<InputException>(() => Read("bomb.gz")).Message, StringComparison.Ordinal);
        Assert.Contains("cut short", Assert.Throws<InputException>(() => Read("short.gz")).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("t.xlsx")]
    [InlineData("t.zip")]
    [InlineData("t.tar.gz")]
    [InlineData("contiguous.nc")]
    [InlineData("table.parquet")]
    public void Damaged_ones_are_read_or_refused(string name) => Mutations.AreReadOrRefused(
        File.ReadAllBytes(name.EndsWith("parquet", StringComparison.Ordinal) ? Prerequisites.Fixture(name) : written.PathOf(name)),
        120,
        path => Assert.All(ObservationTable.Read(path, SampleSystems.Globe, Spec.Empty).Observations, row => Assert.True(double.IsFinite(row.Time + row.X + row.Y + row.Value))));

    [Fact]
    public void Inspection_shows_the_first_rows_as_read_or_what_is_needed()
    {
        var (whole, placeless) = (Inspector.Inspect(written.PathOf("t.xlsx")), Inspector.Inspect(written.PathOf("named.csv")));

        Assert.Equal(("Excel", null, "2010-01-01T00:00:00Z,-5.5,40,temp,280.25,,S1"), (whole.Format, whole.Needs, whole.FirstRows[1]));
        Assert.Contains("--stations", placeless.Needs, StringComparison.Ordinal);
    }

    private ObservationTableContent Read(string names, Spec options = null) =>
        ObservationTable.Read(string.Join('|', names.Split('|').Select(written.PathOf)), SampleSystems.Globe, options ?? Spec.Empty);

    public sealed class Written : IDisposable
    {
        private readonly TemporaryFolder folder = new();
        private readonly Lazy<string> output;

        public Written() => output = new(() => Python.Run(folder.Root, """
            import os, shutil
            places = pd.DataFrame({'station': ['S1', 'S2', 'S3'], 'lon': [-5.5, 10.25, 30], 'lat': [40, 45.5, -20]})
            rows = places.merge(pd.DataFrame({'time': pd.date_range('2010-01-01', periods=4, freq='540min')}), how='cross')
            rows['temp'] = 280.25 + np.arange(12)
            for name in ['t.csv', 't.csv.gz', 't.zip']:
                rows.to_csv(name, index=False)
            shutil.make_archive('t', 'gztar', '.', 't.csv')
            with pd.ExcelWriter('t.xlsx') as book:
                pd.DataFrame({'about': ['Three stations']}).to_excel(book, sheet_name='notes', index=False)
                rows.to_excel(book, index=False, startrow=2)
            with pd.ExcelWriter('two.xlsx') as book:
                rows.to_excel(book, sheet_name='all', index=False)
                rows[:3].to_excel(book, sheet_name='few', index=False)
            os.mkdir('parts'), os.mkdir('by-station')
            rows[:7].to_csv('parts/0.csv', index=False)
            rows[5:].iloc[:, ::-1].to_csv('parts/1.csv', index=False, sep=';', decimal=',')
            open('parts/README.txt', 'w').write('Two overlapping downloads.')
            shutil.make_archive('parts', 'zip', 'parts')
            places.to_csv('stations.csv', index=False)
            rows.drop(columns=['lon', 'lat']).to_csv('named.csv', index=False, sep=';', decimal=',')
            rows.pivot(index='time', columns='station', values='temp').add_suffix('_temp').to_csv('wide.csv')
            for name, own in rows.groupby('station'):
                own[['time', 'temp']].to_csv(f'by-station/{name}.csv', index=False)
            xr.Dataset({name: ('obs', rows[name].to_numpy()) for name in rows}).to_zarr('t.zarr')
            features = {'lon': ('s', places.lon), 'lat': ('s', places.lat), 'code': ('s', np.array(list(places.station), 'S2'), {'cf_role': 'timeseries_id'})}
            values = {'time': ('obs', rows.time), 'temp': ('obs', rows.temp)}
            xr.Dataset({**features, **values, 'size': ('s', [4, 4, 4], {'sample_dimension': 'obs'})}).to_netcdf('contiguous.nc', format='NETCDF3_64BIT')
            xr.Dataset({**features, **values, 'owner': ('obs', np.arange(12) // 4, {'instance_dimension': 's'})}).to_netcdf('indexed.nc')
            casts = {'time': ('cast', rows.time), 'owner': ('cast', np.arange(12) // 4, {'instance_dimension': 's'}), 'size': ('cast', [2] + [1] * 11, {'sample_dimension': 'obs'})}
            xr.Dataset({**features, **casts, 'temp': ('obs', np.r_[np.nan, rows.temp])}).to_netcdf('profiles.nc')
            maps = [[[np.nan, 281], [np.nan, np.nan]], [[np.nan, np.nan], [282, np.nan]]]
            xr.Dataset({'temp': (('time', 'lat', 'lon'), maps)}, {'time': pd.date_range('2010-01-01', periods=2), 'lat': [40, 50], 'lon': [10, 20]}).to_netcdf('maps.nc')
            """, "openpyxl", "zarr"));

        public string PathOf(string name) => output.Value is null ? null : folder.PathOf(name);

        public void Dispose() => folder.Dispose();
    }
}
