using System.Text;
using Levda.Engine;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Tests.Engine.Files;
using static Levda.Tests.Engine.Observations.Tables.TableFiles;

namespace Levda.Tests.Engine.Observations.Tables;

public sealed class TableQualityTests
{
    private const string GoodRows = "time,lon,lat,variable,value,sigma,qc\n2010-01-02,10,20,slp,101000,50,1\n2010-01-01,10,20,slp,100200,50,\n";

    [Theory]
    [InlineData("2010-01-03,10,20,slp,NaN,50,1", "MissingValue")]
    [InlineData("2010-01-03,10,20,slp,-9999.0,50,1", "MissingValue")]
    [InlineData("2010-01-03,10,20,slp,9.96921e36,50,1", "MissingValue")]
    [InlineData("#N/A,10,20,slp,101000,50,1", "MissingTime")]
    [InlineData(",10,20,slp,101000,50,1", "MissingTime")]
    [InlineData("2010-01-03,n/a,20,slp,101000,50,1", "MissingPosition")]
    [InlineData("2010-01-03,10,20,slp,101000,0,1", "InvalidSigma")]
    [InlineData("2010-01-03,10,20,slp,about 5,50,1", "Unreadable")]
    [InlineData("2010-01-03,10,20,slp,Infinity,50,1", "Unreadable")]
    [InlineData("2010-02-30,10,20,slp,101000,50,1", "Unreadable")]
    [InlineData("40181,10,20,slp,101000,50,1", "Unreadable")]
    [InlineData("2010-01-03,10,5,20,slp,101000,50,1", "Unreadable")]
    [InlineData("2010-01-03,10,20,slp,101", "Unreadable")]
    [InlineData("2010-01-03,10,20,wind,3,1,1", "UnknownVariable")]
    [InlineData("2010-01-03,10,20,slp,101000,50,4", "Flagged")]
    [InlineData("#2010-01-03,10,20,slp,101000,50,1", "CommentedOut")]
    [InlineData("2010-01-03,10,95,slp,101000,50,1", "OutsideDomain")]
    [InlineData("2010-01-03,-999,20,slp,101000,50,1", "OutsideDomain")]
    [InlineData("2009-12-31,10,20,slp,101000,50,1", "OutsidePeriod")]
    [InlineData("2010-01-02 00:00,10.0,20,SLP,1.01e5,50,1", "Repeat")]
    public void A_bad_row_is_counted_with_its_reason_and_the_rest_are_sorted(string row, string reason)
    {
        var content = Read(GoodRows + row);

        Assert.Equal([100200, 101000], content.Observations.Select(item => item.Value));
        Assert.Equal((4, reason), (Assert.Single(content.Rejected).Row, content.Rejected[0].Reason.ToString()));
    }

    [Fact]
    public void An_empty_sigma_among_stated_ones_is_their_median() =>
        Assert.Equal(30, Read("time,lon,lat,slp,sigma\n2010-01-01,0,0,1e5,10\n2010-01-02,0,0,1e5,30\n2010-01-03,0,0,1e5,90\n2010-01-04,0,0,1e5,").Observations[^1].Sigma);

    [Theory]
    [InlineData("2010-01-03,10,20,slp,99999,50,1", "")]
    [InlineData("2010-01-03,10,20,slp,-999,50,1", "missing=none")]
    [InlineData("2010-01-03,0,0,slp,101000,50,1", "missing=0")]
    [InlineData("2010-01-03,10,20,slp,101000,50,4", "goodFlags=1,4")]
    [InlineData("2010-01-03,10,20,slp,101000,,1", "sigma=80")]
    [InlineData("2010-01-02,10,20,slp,101010,50,1", "")]
    [InlineData("2010-12-31 00:05,10,20,slp,101000,50,1", "")]
    public void A_good_row_that_resembles_a_bad_one_is_kept(string row, string options)
    {
        var content = Read(GoodRows + row, options);

        Assert.Equal(3, content.Observations.Count);
        Assert.InRange(content.Observations[^1].Time, 0, SampleSystems.Globe.Times.End);
    }

    [Fact]
    public void An_open_ended_model_takes_times_before_and_after_its_record()
    {
        var content = Read(Header + "2012-01-01,0,0,slp,1,1\n2009-12-31,0,0,slp,1,1", openEnded: true);

        Assert.Equal([-1, 730], content.Observations.Select(item => item.Time / 86400));
    }

    [Theory]
    [InlineData(50, "degF", "degree_Celsius", 10)]
    [InlineData(36, "km/h", "m s**-1", 10)]
    [InlineData(3600, "knots", "m s-1", 1852)]
    [InlineData(2, "cm²/s²", "m2 s-2", 2e-4)]
    [InlineData(86400, "1/day", "s-1", 1)]
    [InlineData(3, "millimeters", "m", 0.003)]
    [InlineData(35, "PSU", "psu", 35)]
    public void Units_convert(double value, string from, string to, double expected) => Assert.Equal(expected, UnitConversion.Between(from, to).Value.Apply(value), 1e-9);

    [Fact]
    public void A_preview_shows_the_guessed_roles_and_takes_corrections()
    {
        var bytes = Encoding.UTF8.GetBytes("Station;Date;Lon;Lat;Druck (hPa)\nA;2010-01-02;1;2;1000,5\n");
        var options = Options("sigma=50").With(TableSettings.Columns, TablePreview.Mapping([(4, "slp")]));

        var (guessed, corrected) = With(bytes, path => (TablePreview.Of(path, SampleSystems.Globe, Spec.Empty), TablePreview.Of(path, SampleSystems.Globe, options)));

        Assert.Equal(["station", "date", "x", "y", null], guessed.Columns.Select(column => column.Role));
        Assert.Equal(["A", "2010-01-02", "1", "2", "1000,5"], Assert.Single(guessed.Rows));
        Assert.Contains("columns", guessed.Problem.Errors.Keys);
        Assert.Equal(new ColumnPreview("Druck", "hPa", "slp"), corrected.Columns[4]);
        Assert.Null(corrected.Problem);
    }

    [Fact]
    public void Sensor_positions_are_read_in_the_grids_units_and_must_lie_on_it()
    {
        Assert.Equal([(1500, 250), (0, 2000)], Sensors("name;Y (km);X (km)\na;0,25;1,5\nb;2;0\nTotal;2,25;1,5\n"));
        Assert.Contains("row 3 of table.csv lies outside", Assert.Throws<InputException>(() => Sensors("x,y\n1,2\n9000,2\n")).Message);

        static IReadOnlyList<(double, double)> Sensors(string text) => With(Encoding.UTF8.GetBytes(text), path => SensorPositions.Read(path, SampleSystems.Basin));
    }
}
