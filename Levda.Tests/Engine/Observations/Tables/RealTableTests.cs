using System.Globalization;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Tests.Engine.Files;
using Levda.Tests.Support;
using static Levda.Tests.Engine.Observations.Tables.TableFiles;

namespace Levda.Tests.Engine.Observations.Tables;

public sealed class RealTableTests(RealTableTests.Samples samples) : IClassFixture<RealTableTests.Samples>
{
    // Each script makes a frame d with the columns time, lon, lat, value and sigma.
    [Theory]
    [InlineData("slp_stations_2009_2010.csv", "slp", "Pa", "", "d = pd.read_csv(path)")]
    [InlineData("observations/dart_21418_tohoku2011.txt", "height", "m", "position=148.694E,38.711N|sigma=0.01", """
        d = pd.read_csv(path, sep=r'\s+', comment='#', na_values=[9999], names='year month day hour minute second kind value'.split())
        d = d.assign(time=pd.to_datetime(d.iloc[:, :6]), lon=148.694, lat=38.711, sigma=0.01)
        """)]
    [InlineData("observations/erddap_csvp_uhslc_sealevel.csv", "sea_level", "m", "sigma=0.01", """
        d = pd.read_csv(path)
        d = pd.DataFrame(dict(time=d.iloc[:, 1], lon=d.iloc[:, 3], lat=d.iloc[:, 2], value=d.iloc[:, 0] / 1000, sigma=0.01))
        """)]
    [InlineData("observations/erddap_units_row_kelp.csv", "whelk", "m-2", "columns=whelk=Kelletia_kelletii_Mean_Density,whelk_sigma=Kelletia_kelletii_StdErr,ignore=depth", """
        d = pd.read_csv(path, skiprows=[1]).rename(columns=dict(longitude='lon', latitude='lat', Kelletia_kelletii_Mean_Density='value', Kelletia_kelletii_StdErr='sigma'))
        """)]
    [InlineData("observations/argo_erddap_profiles.nc", "temp", "K", "columns=temp=temp_adjusted,ignore=config_mission_number,ignore=cycle_number,ignore=pres,ignore=pres_adjusted,ignore=psal,ignore=psal_adjusted,ignore=psal_adjusted_error,ignore=temp,ignore=vertical_sampling_scheme", """
        d = xr.open_dataset(path).to_dataframe().rename(columns=dict(longitude='lon', latitude='lat', temp_adjusted_error='sigma'))
        d = d.assign(value=d.temp_adjusted + 273.15)[~d.temp_adjusted_qc.isin(['3', '4', '9'])]
        """)]
    [InlineData("observations/era5_newcds_valid_time_sst.nc", "sst", "K", "sigma=0.5", """
        d = xr.open_dataset(path).sst.to_dataframe().reset_index().rename(columns=dict(valid_time='time', longitude='lon', latitude='lat', sst='value')).assign(sigma=0.5)
        """)]
    public void Real_tables_are_read_as_pandas_reads_them(string name, string variable, string units, string options, string script)
    {
        var path = Prerequisites.SharedData(name);
        var lines = Python.Run(".", $"""
            path = r'{path}'
            {script}
            print(len(d))
            d = d.assign(time=(pd.to_datetime(d.time, utc=True) - pd.Timestamp('2010-01-01', tz='UTC')).dt.total_seconds())[['time', 'lon', 'lat', 'value', 'sigma']]
            print(d[d.sigma > 0].dropna().drop_duplicates().sort_values('time', kind='stable').to_csv(index=False, header=False))
            """).Split('\n');
        var expected = lines[1..].Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray()).ToList();

        var content = ObservationTable.Read(path, SampleSystems.Globe with { Variables = [new(variable, variable, units)] }, Options(options), openEnded: true);

        Assert.Equal(expected.Select(row => row[0]), content.Observations.Select(item => item.Time));
        Assert.Equal(
            expected.SelectMany(row => row[1..]),
            content.Observations.SelectMany(item => new[] { item.X, item.Y, item.Value, item.Sigma }),
            (first, second) => Math.Abs(first - second) <= 2e-7 * Math.Abs(first));
        var emptyCells = content.Notes.Where(note => note.StartsWith("Cells of the maps", StringComparison.Ordinal)).Sum(note => int.Parse(string.Concat(note.Split(':')[^1].Where(char.IsDigit)), CultureInfo.InvariantCulture));
        Assert.True(content.Observations.Count + content.Rejected.Count + emptyCells >= int.Parse(lines[0], CultureInfo.InvariantCulture), "A row was dropped without a reason.");
    }

    [Fact]
    public void The_radiosonde_network_is_read()
    {
        var sensors = SensorPositions.Read(Prerequisites.SharedData("networks/igra_active.csv"), SampleSystems.Globe);

        Assert.Equal((882, (54.65, 24.4333)), (sensors.Count, sensors[0]));
    }

    [Theory]
    [InlineData("flat.nc")]
    [InlineData("flat_hdf.nc")]
    [InlineData("stations.nc")]
    public void NetCdf_tables_give_their_values_and_obey_their_flags(string name)
    {
        var content = ObservationTable.Read(samples.PathOf(name), SampleSystems.Globe, Spec.Empty);

        Assert.Equal(
            [(0, 10, 100000, 50), (0, 20, 100100, 50), (86400, 10, 100200, 50), (172800, 20, 100500, 50)],
            content.Observations.Select(item => (item.Time, item.X, item.Value, item.Sigma)));
        Assert.Equal([RejectionReason.MissingValue, RejectionReason.Flagged], content.Rejected.Select(item => item.Reason).Order());
    }

    [Fact]
    public void Damaged_NetCdf_tables_are_read_or_refused() =>
        Mutations.AreReadOrRefused(File.ReadAllBytes(samples.PathOf("flat.nc")), 1000, path => ObservationTable.Read(path, SampleSystems.Globe, Spec.Empty));

    public sealed class Samples() : WrittenByXarray("""
        d = xr.Dataset(
            {'slp': (('time', 'station'), [[1000, 1001], [1002, 1003], [np.nan, 1005]], {'units': 'hPa'}), 'slp_error': 0.5,
             'slp_qc': (('station', 'time'), np.int8([[0, 0, 0], [0, 1, 0]]), {'flag_values': np.int8([0, 1]), 'flag_meanings': 'good bad'})},
            {'time': pd.date_range('2010-01-01', periods=3), 'lon': ('station', [10., 20.]), 'lat': ('station', [5., 6.])})
        d.to_netcdf('stations.nc')
        flat = d.stack(row=('time', 'station')).reset_index('row').rename(slp='value', slp_error='sigma').drop_vars('slp_qc')
        flat = flat.assign(variable=('row', ['slp'] * 6), qc=('row', np.array(list('111411'), 'S1')))
        flat.to_netcdf('flat.nc', format='NETCDF3_CLASSIC')
        flat.to_netcdf('flat_hdf.nc')
        """);
}
