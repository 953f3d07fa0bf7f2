using System.Text;
using Levda.Engine;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Tests.Engine.Files;
using static Levda.Tests.Engine.Observations.Tables.TableFiles;

namespace Levda.Tests.Engine.Observations.Tables;

public sealed class TableSpellingTests
{
    // 31 January 2010, 06:30 UTC.
    private static readonly Observation Expected = new(30 * 86400 + 23400, -28.5, 54.75, 0, 101250, 50);

    [Theory]
    [InlineData(Header + "2010-01-31T06:30:00Z,-28.5,54.75,slp,101250,50")]
    [InlineData("SIGMA ; Value ; Variable ; Latitude ; Longitude ; Date\r\n50;101.250;SLP;54,75;-28,5;31.01.2010 06:30\r\n;;;;;\r\n")]
    [InlineData("time\tlon\tlat\tvariable\tvalue\tsigma\t\r1/31/2010 6:30 AM\t−28.5\t54.75\tSea-level pressure\t101 250\t5e1\t\r")]
    [InlineData("sep=,\nReport,,\nExported,2024-05-01,\n\n\"time\",\"lon\",\"lat\",\"note\",\"slp\",\"slp_err\"\n\"Jan 31, 2010 12:00 +05:30\",28.5°W,54.75N,\"a \"\"b\"\",\nc\",\"101,250.0\",50\n")]
    [InlineData("# From a buoy, with time, lon and lat\n#YY MM DD hh mm lon lat slp sigma\n#yr mo dy hr mn deg deg hPa hPa\n2010  01 31 06 30 -28.5 54.75 1012.5 0.5\n# end\n")]
    [InlineData("time lon lat slp (kPa) sigma\n2010-01-31 06:30 -28.5 54.75 101.25 0.05\n")]
    [InlineData("time\u00A0lon\u00A0\u00A0lat slp sigma\n2010-01-31T06:30 -28.5\u00A054.75 101250 50\n")]
    [InlineData("time,lon,lat,slp （hPa）,Sigma (H Pa)\n2010-01-31 06:30,-28.5,54.75,1012.5,0.5\n")]
    [InlineData("date,time,lon,lat,slp_hPa,sigma_slp\n20100131,0630,-28.5,54.75,1012.5,0.5\n")]
    [InlineData("year,doy,hour,lon,lat,var,val,unit,std\n2010,31,6.5,-28.5,54.75,slp,1012.5,mbar,0.5\n")]
    [InlineData("date,hour,minute,tz,lon [°W],lat,slp,sigma\n31 January 2010,1,30,-05:00,28.5,54.75,101250,50\n")]
    [InlineData("time,lon,lat,slp,sigma\nminutes since 2010-01-31,degrees_east,degrees_north,hPa,Pa\n390,-28.5,54.75,1012.5,50\n")]
    [InlineData("```\n| time | lon | lat | slp | sigma |\n|---|---|---|---|---|\n| 201001310630 | -28.5 | 54.75 | 101250 | 50 |\n```\n")]
    [InlineData("time,lon,lat,temp,parameter,obs,sigma\n2010-01-31 06:30,-28.5,54.75,4,slp,101250,50\n")]
    [InlineData("latitude,longitude,elevation\n54.75,-28.5,0\n\ntime,lon,lat,slp,sigma\n2010-01-31T06:30,-28.5,54.75,101250,50\n")]
    [InlineData("Zeit;Druck\n31/01/10 07:30;1012,5\n", "columns=time=Zeit,slp=Druck|position=54.75N,28.5W|sigma=50|valueUnits=hPa|dateOrder=dmy|timeUnits=UTC+1")]
    [InlineData("40209.2708333333,-28.5,54.75,MSLP,101250\n", "columns=time=#1,lon=#2,lat=#3,variable=#4,value=#5,slp=MSLP|sigma=slp=50|timeUnits=days since 1899-12-30")]
    [InlineData("time,pressure\n2010-01-31 06:30,101250\n", "observedVariable=slp|position=-28.5,54.75|sigma=50")]
    public void Every_spelling_gives_the_same_observation(string text, string options = "")
    {
        var content = Read(text, options);

        Assert.Empty(content.Rejected);
        Assert.Equal(Expected, Assert.Single(content.Observations));
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Every_encoding_gives_the_same_observation(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("time,site,lon,lat,temp (°C),sigma\n2010-01-02,Ærø é,10,55,20,0.5\n")];

        var content = With(bytes, path => ObservationTable.Read(path, SampleSystems.Globe, Spec.Empty));

        Assert.Equal(new Observation(86400, 10, 55, 1, 293.15, 0.5) { Sensor = new("Ærø é") }, Assert.Single(content.Observations));
    }

    [Fact]
    public void A_table_with_a_column_for_each_variable_is_converted_to_the_models_units()
    {
        var content = Read("t (min),x_km,y [km],depth,u (cm/s),u_sigma,eta (mm)\n1,1.5,2,7,25,2,-500\n", "sigma=0.01", SampleSystems.Basin);

        Assert.Equal([new(60, 1500, 2000, 0, 0.25, 0.02), new Observation(60, 1500, 2000, 1, -0.5, 0.01)], content.Observations);
        Assert.Contains("not used: depth", Assert.Single(content.Notes));
    }

    [Fact]
    public void One_clear_date_settles_the_order_of_the_others()
    {
        var content = Read(Header + "03/04/2010,0,0,slp,1,1\n13/04/2010,0,0,slp,1,1\n");

        Assert.Equal([92, 102], content.Observations.Select(item => item.Time / 86400));
    }

    [Theory]
    [InlineData(Header + "03/04/2010,0,0,slp,1,1", "'03/04/2010' in row 2 of table.csv could start with the day or the month")]
    [InlineData(Header + "13/04/2010,0,0,slp,1,1\n04/13/2010,0,0,slp,1,1", "mixes dates")]
    [InlineData(Header + "13/04/10,0,0,slp,1,1", "dmy, mdy or ymd")]
    [InlineData(Header + "2010-01-01,0,0,slp,\"1,234\",1", "could be 1234 or 1.234")]
    [InlineData("time;lon;lat;slp;sigma\n2010-01-01;0;0;101.250;1", "--decimal-mark")]
    [InlineData("time,lon,lat,slp,SLP ,slp,sigma\n2010-01-01,0,0,1,2,3,1", "could both be slp")]
    [InlineData("time (CST),lon,lat,slp,sigma\n2010-01-01,0,0,1,1", "--time-units")]
    [InlineData("time,lon,lat,slp (m),sigma\n2010-01-01,0,0,1,1", "cannot be converted to the Pa")]
    [InlineData("time,lon,lat,slp,temp,sigma\n2010-01-01,0,0,1,1,1", "different units")]
    [InlineData("time,slp,sigma\n2010-01-01,1,1", "--position LON,LAT")]
    [InlineData("time,lon,lat,value,sigma\n2010-01-01,0,0,1,1", "--observed-variable")]
    [InlineData("when,lon,lat,slp,sigma\n5,0,0,1,1", "no time column. Its columns are when, lon, lat, slp, sigma")]
    [InlineData(Header + "2010-01-01,0,0,slp,1,1\n2010-01-02,0,0,\"slp,1,1\n2010-01-03,0,0,\"slp\",1,1", "Row 3 of table.csv opens a quotation mark")]
    [InlineData(Header, "no data rows")]
    [InlineData("", "is empty")]
    [InlineData("PK\u0003\u0004", "damaged")]
    public void What_is_ambiguous_or_absent_gets_a_message(string text, string cause) => Assert.Contains(cause, Assert.Throws<InputException>(() => Read(text)).Message);

    [Fact]
    public void A_row_without_end_is_refused() => Assert.Contains("longer than", Assert.Throws<InputException>(() => Read(Header + new string(',', 1 << 20))).Message);

    [Theory]
    [InlineData("# a note\ntime,lon,lat,variable,value,sigma,qc\nUTC,deg,deg,,hPa,hPa,\n2010-01-31T06:30:00.5+01:00,28.5W,54.75,slp,\"1,012.5\",0.5,1\n13 Feb 2010,1,2,\"slp\",999,1e-1,4\n")]
    [InlineData("#YY MM DD hh mm lon lat slp temp slp_sd temp_sd\n#yr mo dy hr mn deg deg hPa degC Pa K\n2010 01 31 06 30 -28.5 54.75 1012.5 3 50 1\n2010 02 01 06 30 -28.5 54.75 9999 MM 50 1\n")]
    [InlineData("date;time;lon;lat;var;value;unit;sigma\n31.01.2010;6:30 pm;-28,5;54,75;slp;101.250,5;Pa;50\n01.02.2010;0630;1;2;temp;3;K;1\n")]
    public void Damaged_tables_are_read_or_refused(string text) => Mutations.AreReadOrRefused(
        Encoding.UTF8.GetBytes(text),
        700,
        path =>
        {
            var content = ObservationTable.Read(path, SampleSystems.Globe, Spec.Empty, openEnded: true);
            Assert.All(content.Observations, item => Assert.True(double.IsFinite(item.Time + item.X + item.Y + item.Value) && item.Sigma >= 0));
            Assert.All(content.Rejected, item => Assert.EndsWith(".", item.Describe(SampleSystems.Globe)));
            Assert.NotEmpty(SensorPositions.Read(path, SampleSystems.Globe));
        },
        Encoding.ASCII.GetBytes(",;\t \n\r\"#.-+:/()eT0129"));
}
