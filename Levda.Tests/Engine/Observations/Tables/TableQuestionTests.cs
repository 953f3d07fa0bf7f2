using Levda.Engine;
using Levda.Engine.Observations;
using static Levda.Tests.Engine.Observations.Tables.TableFiles;

namespace Levda.Tests.Engine.Observations.Tables;

/// <summary>What could change a value's time, place, sign, level or validity is applied, or stops the table with a question.</summary>
public class TableQuestionTests
{
    // 06:30 UTC on 2 January 2010, at 10°W and 20°S.
    private static readonly Observation Meant = new(86400 + 6.5 * 3600, -10, -20, 1, 280, 0);

    [Theory]
    [InlineData("Date,HrMn,lon,lat,temp\n20100102,0630,-10,-20,280", "")]
    [InlineData("time,hhmm,lon,lat,temp\n2010-01-02,630,-10,-20,280", "")]
    [InlineData("time,hour,minute,lon,lat,temp\n2010-01-02 00:00,6,30,-10,-20,280", "")]
    [InlineData("day,clock,lon,lat,temp\n2010-01-02,06:30,-10,-20,280", "columns=hhmm=#2")]
    [InlineData("valid,lon,lat,temp\n2010-01-02 06:30,-10,-20,280", "")]
    [InlineData("time,lon,lat,temp\n1262413800,-10,-20,280", "")]
    [InlineData("time,lon,lat,temp\n1262413800000,-10,-20,280", "")]
    [InlineData("time,lon,lat,temp\n2010-01-02 01:30 EST,-10,-20,280", "")]
    [InlineData("time,lon,lat,temp\n2010-01-02 00:30 CST,-10,-20,280", "timeUnits=America/Chicago")]
    [InlineData("time (CET),lon,lat,temp\n2010-01-02 07:30,-10,-20,280", "")]
    [InlineData("time,utc_offset,lon,lat,temp\n2010-01-02 12:00,5.5,-10,-20,280", "")]
    [InlineData("time,timezone,lon,lat,temp\n2010-01-02 17:30,Australia/Sydney,-10,-20,280", "")]
    [InlineData("# Time zone: UTC+2\ntime,lon,lat,temp\n2010-01-02 08:30,-10,-20,280", "")]
    [InlineData("All times are in UTC-3.\ntime,lon,lat,temp\n2010-01-02 03:30,-10,-20,280", "")]
    [InlineData("Exported 2011-05-05 10:00 CEST\ntime,lon,lat,temp\n2010-01-02 06:30,-10,-20,280", "")]
    [InlineData("# timezone: Europe/Berlin\ntime_utc,lon,lat,temp\n2010-01-02 06:30,-10,-20,280", "columns=time=#1")]
    [InlineData("latitude,longitude,elevation,utc_offset_seconds\n-20,-10,4,3600\n\ntime,temp\n2010-01-02T07:30,280\n2010-01-02T07:30,280", "")]
    [InlineData("time,lon,EW,lat,NS,temp\n2010-01-02 06:30,10,W,20,S,280", "")]
    [InlineData("# Longitude is positive west\ntime,lon,lat,temp\n2010-01-02 06:30,10,-20,280", "")]
    [InlineData("time,temp,X,N\n2010-01-02 06:30,280,0,0", "position=-10,-20")]
    [InlineData("time,lon,lat,temp\n2010-01-02 06:30,-10,-20,2800", "valueUnits=0.1 K")]
    [InlineData("time,lon,lat,temp (tenths of degC)\n2010-01-02 06:30,-10,-20,68.5", "")]
    [InlineData("time,lon,lat,temp,Quality\n2010-01-02 06:30,-10,-20,280,v", "")]
    [InlineData("time,lon,lat,temp,temp_qc_agg,temp_qc_tests\n2010-01-02 06:30,-10,-20,280,1,1121\n2010-01-03,0,0,9,4,4121", "")]
    [InlineData("time,lon,lat,temp,Q_temp\n2010-01-02 06:30,-10,-20,280,1\n2010-01-03,0,0,9,3", "")]
    [InlineData("time,lon,lat,temp,isValid\n2010-01-02 06:30,-10,-20,280,true\n2010-01-03,0,0,9,false", "")]
    [InlineData("time,lon,lat,temp,outlier\n2010-01-02 06:30,-10,-20,280,0\n2010-01-03,0,0,9,1", "")]
    [InlineData("# missing value: -7\ntime,lon,lat,temp\n2010-01-02 06:30,-10,-20,280\n2010-01-03,0,0,-7", "")]
    [InlineData("time,lon,lat,depth,temp\n2010-01-02 06:30,-10,-20,50,280\n2010-01-02 06:30,-10,-20,100,270", "level=50")]
    [InlineData("// From Python\n[{\"time\": \"2010-01-02T06:30\", \"lon\": -10, \"lat\": -20, \"temp\": 280, \"slp\": NaN},]", "")]
    public void What_is_stated_is_applied(string text, string options)
    {
        var found = Assert.Single(Read(text, options).Observations);

        Assert.Equal(Meant, found with { Value = Math.Round(found.Value, 6) });
    }

    [Theory]
    [InlineData("date,obs_hour,lon,lat,temp\n2010-01-02,6,0,0,1\n2010-01-02,7,1,0,1", "--columns hour=#2")]
    [InlineData("date,when,lon,lat,temp\n2010-01-02,06:30,0,0,1", "--columns hhmm=#2")]
    [InlineData("time,lead,lon,lat,temp\n2010-01-02 06:00,12,0,0,1", "a shift of the times")]
    [InlineData("time,lon,lat,temp\n2010-01-02 06:30 CST,0,0,1", "--time-units")]
    [InlineData("time_local,lon,lat,temp\n2010-01-02 06:30,0,0,1", "--time-units")]
    [InlineData("# Local standard time\ntime,lon,lat,temp\n2010-01-02 06:30,0,0,1", "--time-units")]
    [InlineData("time,lon,side,lat,temp\n2010-01-02,10,W,0,1", "--columns ew=#3")]
    [InlineData("time,lon,lon_min,lat,temp\n2010-01-02,10,30,0,1", "minutes or seconds of a place")]
    [InlineData("time,lon,lat,temp,scale\n2010-01-02,0,0,1,0.1", "a factor")]
    [InlineData("time,lon,lat,temp,flag\n2010-01-02,0,0,1,0\n2010-01-03,0,0,1,1", "--good-flags")]
    [InlineData("time,lon,lat,temp,quality_level\n2010-01-02,0,0,1,5\n2010-01-03,0,0,1,2", "--good-flags")]
    [InlineData("time,lon,lat,temp,qc\n2010-01-02,0,0,1,X", "--good-flags")]
    [InlineData("time,lon,lat,temp,TA_qc\n2010-01-02,0,0,1,1\n2010-01-03,0,0,1,4", "--columns flag=#5")]
    [InlineData("time,lon,lat,depth,temp\n2010-01-02,0,0,0,1\n2010-01-02,5,0,50,1", "Which depth is to be used? Say with --level")]
    [InlineData("time,lon,lat,temp,k\n2010-01-02,0,0,1,1\n2010-01-02,0,0,2,2\n2010-01-02,0,0,3,3\n2010-01-02,0,0,4,4\n2010-01-02,0,0,5,5", "Does 'k' tell them apart?")]
    public void What_is_in_doubt_is_asked(string text, string question) => Assert.Contains(question, Assert.Throws<InputException>(() => Read(text)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("country,operator", "DE,DWD", "FR,MF")]
    [InlineData("wind_dir,battery_status", "W,low", "S,ok")]
    [InlineData("humidity,humidity_qc", "50,1", "60,4")]
    [InlineData("created_at,sunrise", "2011-01-01 10:00,08:12", "2011-01-02 11:00,08:11")]
    [InlineData("water_depth,depth", "4000,1", "120,1")]
    [InlineData("zone,scale", "12,1", "14,1")]
    public void A_harmless_column_never_asks(string header, string first, string second) =>
        Assert.Equal(2, Read($"time,lon,lat,temp,{header}\n2010-01-02,0,0,280,{first}\n2010-01-03,5,0,281,{second}").Observations.Count);

    [Fact]
    public void The_hour_that_comes_twice_in_autumn_is_refused() => Assert.Contains(
        "twice or never", Assert.Single(Read("time,lon,lat,temp\n2010-10-31 02:30,0,0,280\n2010-10-31 04:30,0,0,280", "timeUnits=Europe/Berlin").Rejected).Detail, StringComparison.Ordinal);
}
