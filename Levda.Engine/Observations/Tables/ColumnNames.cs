using System.Text.RegularExpressions;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>What a column can hold, by the names that <see cref="TableSettings.Columns"/> uses. A model's variables are roles too.</summary>
internal static class Role
{
    public const string Time = "time";
    public const string Date = "date";
    public const string Year = "year";
    public const string Month = "month";
    public const string Day = "day";
    public const string DayOfYear = "doy";
    public const string Hour = "hour";
    public const string Minute = "minute";
    public const string Second = "second";
    public const string Zone = "zone";
    public const string X = "x";
    public const string Y = "y";
    public const string Variable = "variable";
    public const string Value = "value";
    public const string Sigma = "sigma";
    public const string Units = "units";
    public const string Flag = "flag";
    public const string Station = "station";
    public const string Elevation = "elevation";
    public const string Period = "period";
    public const string Statistic = "statistic";
    public const string Radius = "radius";
    public const string Level = "level";
    public const string Clock = "hhmm";
    public const string EastWest = "ew";
    public const string NorthSouth = "ns";
    public const string Ignore = "ignore";

    public static IReadOnlyList<string> General { get; } =
        [Time, X, Y, Variable, Value, Sigma, Units, Flag, Date, Year, Month, Day, DayOfYear, Hour, Minute, Second, Zone, Station, Elevation, Period, Statistic, Radius,
            Level, Clock, EastWest, NorthSouth];

    /// <summary>The role of a variable's own column. A variable that is named like a general role gets a suffix.</summary>
    public static string ValueOf(Variable variable) => General.Contains(variable.Name) || variable.Name == Ignore ? variable.Name + "_value" : variable.Name;

    public static string SigmaOf(Variable variable) => variable.Name + "_sigma";

    public static string FlagOf(Variable variable) => variable.Name + "_flag";
}

/// <summary>The names that people give to columns, the most certain first.</summary>
internal static partial class ColumnNames
{
    public static readonly string[] Sigma = ["sigma", "uncertainty", "obserror", "error", "err", "standarderror", "stderr", "standarddeviation", "stddev", "stdev", "std", "sd", "σ"];
    public static readonly string[] Flag = ["qc", "qcflag", "qualityflag", "flag", "quality"];

    /// <summary>What may be a level where the model has several, and is most likely something else where it has not.</summary>
    public static readonly string[] Heights = ["z", "height", "pres", "pressure", "altitude", "alt"];

    public static string[] Of(string role, bool geographic) => role switch
    {
        Role.Time => ["time", "datetime", "timestamp", "timeutc", "datetimeutc", "utctime", "validtime", "obstime", "observationtime", "isotime", "juld", "utc"],
        Role.Date => ["date", "dateutc", "obsdate", "datum", "fecha", "yyyymmdd"],
        Role.Year => ["year", "yyyy", "yy", "yr"],
        Role.Month => ["month", "mon", "mo"],
        Role.Day => ["day", "dd", "dy"],
        Role.DayOfYear => ["doy", "dayofyear", "yday"],
        Role.Hour => ["hour", "hh", "hr"],
        Role.Minute => ["minute", "mn", "mi", "min"],
        Role.Second => ["second", "ss", "sec"],
        Role.Zone => ["timezone", "tz", "tzcd", "utcoffset", "utcoffsetseconds", "utcoffsethours", "gmtoffset", "tzoffset"],
        Role.X => geographic ? ["lon", "longitude", "long", "lng", "londeg", "decimallongitude", "x"] : ["x", "easting", "xcoord", "posx", "xpos"],
        Role.Y => geographic ? ["lat", "latitude", "latdeg", "decimallatitude", "y"] : ["y", "northing", "ycoord", "posy", "ypos"],
        Role.Variable => ["variable", "var", "variablename", "varname", "parameter", "param", "quantity", "element", "field"],
        Role.Value => ["value", "val", "observation", "obs", "obsvalue", "observed", "measurement", "reading"],
        Role.Station => ["station", "stationid", "stationname", "stationcode", "stn", "site", "siteid", "sitename", "platform", "platformid", "platformnumber", "buoy", "gauge", "sensor", "sensorid", "wmo", "wmoid", "icao"],
        Role.Elevation => ["elevation", "elev", "stationelevation", "stationheight", "altitude", "alt"],
        Role.Period => ["averagingperiod", "accumulationperiod"],
        Role.Statistic => ["statistic", "cellmethod", "cellmethods", "aggregation"],
        Role.Radius => ["footprintradius", "footprint"],
        Role.Level => ["depth", "level", "lev", "plev", "pressurelevel", "sensordepth", "measurementdepth", "deph", "layer"],
        Role.Clock => ["hrmn", "hhmm", "hhmn", "hrmin", "hourmin", "timeofday", "hhmmss", "uhrzeit", "heure", "hora"],
        Role.EastWest => ["ew", "eorw", "lonhem", "lonhemisphere", "longitudehemisphere", "londir", "longitudedirection", "lonew", "longituderef", "eastwest"],
        Role.NorthSouth => ["ns", "nors", "lathem", "lathemisphere", "latitudehemisphere", "latdir", "latitudedirection", "latns", "latituderef", "northsouth"],
        Role.Sigma => Sigma,
        Role.Units => ["units", "unit"],
        _ => Flag,
    };

    /// <summary>A name without its case, spaces and punctuation.</summary>
    public static string Key(string name) => string.Concat(name.Select(NumberText.Plain).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>The words of a name such as temp_qc or TempQC2, in lower case.</summary>
    public static string[] Words(string name) => [.. Word().Matches(name).Select(word => word.Value.ToLowerInvariant())];

    /// <summary>The column as one with units, if its name ends in them as slp_hPa does.</summary>
    public static TableColumn? SplitUnits(TableColumn column)
    {
        for (var place = 1; column.Units is null && place < Math.Min(column.Name.Length - 1, 100); place++)
        {
            if (column.Name[place] is '_' or ' ' or '/' or ',' && column.Name[(place + 1)..].Trim(' ', '/') is var units && units != "1" && UnitConversion.IsKnown(units))
                return column with { Name = column.Name[..place], Units = units };
        }

        return null;
    }

    [GeneratedRegex(@"\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+|[0-9]+")]
    private static partial Regex Word();
}
