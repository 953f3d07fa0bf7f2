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
    public const string Ignore = "ignore";

    public static IReadOnlyList<string> General { get; } = [Time, X, Y, Variable, Value, Sigma, Units, Flag, Date, Year, Month, Day, DayOfYear, Hour, Minute, Second, Zone];

    /// <summary>The role of a variable's own column. A variable that is named like a general role gets a suffix.</summary>
    public static string ValueOf(Variable variable) => General.Contains(variable.Name) || variable.Name == Ignore ? variable.Name + "_value" : variable.Name;

    public static string SigmaOf(Variable variable) => variable.Name + "_sigma";

    public static string FlagOf(Variable variable) => variable.Name + "_flag";
}

/// <summary>The names that people give to columns, the most certain first.</summary>
internal static class ColumnNames
{
    public static readonly string[] Sigma = ["sigma", "uncertainty", "obserror", "error", "err", "standarderror", "stderr", "standarddeviation", "stddev", "stdev", "std", "sd", "σ"];
    public static readonly string[] Flag = ["qc", "qcflag", "qualityflag", "flag", "quality"];

    /// <summary>Flags that condemn a whole row.</summary>
    public static readonly string[] RowFlags = ["positionqc", "timeqc", "juldqc"];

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
        Role.Zone => ["timezone", "tz", "tzcd", "utcoffset"],
        Role.X => geographic ? ["lon", "longitude", "long", "lng", "londeg", "decimallongitude", "x"] : ["x", "easting", "xcoord", "posx", "xpos"],
        Role.Y => geographic ? ["lat", "latitude", "latdeg", "decimallatitude", "y"] : ["y", "northing", "ycoord", "posy", "ypos"],
        Role.Variable => ["variable", "var", "variablename", "varname", "parameter", "param", "quantity", "element", "field"],
        Role.Value => ["value", "val", "observation", "obs", "obsvalue", "observed", "measurement", "reading"],
        Role.Sigma => Sigma,
        Role.Units => ["units", "unit"],
        _ => Flag,
    };

    /// <summary>A name without its case, spaces and punctuation.</summary>
    public static string Key(string name) => string.Concat(name.Select(NumberText.Plain).Where(char.IsLetterOrDigit)).ToLowerInvariant();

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
}
