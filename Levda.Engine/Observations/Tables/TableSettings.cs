using Levda.Engine.Files;
using Levda.Engine.Specs;

namespace Levda.Engine.Observations.Tables;

/// <summary>What an observation table does not say for itself.</summary>
internal static class TableSettings
{
    public const string Automatic = "auto";

    public static Setting<string?> Sigma { get; } = Setting.Text(
        "sigma", "Observation error", "The sensors' standard deviation in the model's units, for rows that give none: one number, or as in slp=100,temp=0.5. Without any it is estimated.");

    public static Setting<string?> Position { get; } = Setting.Text("position", "Sensor position", "The place of a table that gives none: X,Y, or LON,LAT in degrees.");

    public static Setting<string?> Variable { get; } =
        Setting.Text("observedVariable", "Observed variable", "The model variable that the values measure, for a table that does not name it.");

    public static Setting<string?> Columns { get; } = Setting.Text(
        "columns", "Columns", "What the columns hold, where their names do not tell, as in time=Zeit,x=East,eta=HEIGHT. A column is given by its name, or as #3 for the third.");

    public static Setting<string?> Stations { get; } = Setting.File(
        "stations", "Station list", "A second table with each station's name and place, for observations that give only names: in a column, as their headers, or as their files' names.") with
    { Advanced = true };

    public static Setting<double?> Level { get; } = new(
        "level", SettingKind.Number, "Level", "For a model of one level, the rows' level or depth to use. For one of several, that of a table that gives none.", null)
    { Minimum = -1e9, Maximum = 1e9, Advanced = true };

    public static Setting<string?> Sheet { get; } = Advanced("sheet", "Sheet", "The sheet to read, of a workbook that has data in several.");

    public static Setting<string?> Units { get; } = Advanced(
        "valueUnits", "Units of the values", "The units of the table's values and errors, such as hPa, 0.1 degC or slp=hPa,temp=degC. They replace any that the table states.");

    public static Setting<string?> TimeUnits { get; } = Advanced(
        "timeUnits", "Units of the times", "What numeric times count, such as min or days since 1899-12-30, or the zone of local dates, such as UTC+1 or Europe/Berlin.");

    public static Setting<string?> Missing { get; } = Advanced(
        "missing", "Missing-value marks", "The numbers or words that stand for a missing value, separated by commas, or none. By default marks such as -999 count where they lie far from the other values.");

    public static Setting<string?> GoodFlags { get; } = Advanced(
        "goodFlags", "Good quality flags", "The flags of values to keep, separated by commas. The default is what the file says, or else 0,1,2,5,8 as in Argo, and words such as good.");

    public static Setting<string> DateOrder { get; } =
        Setting.Choice("dateOrder", "Date order", "The order of day, month and year in a date such as 03/04/2010.", Automatic, "dmy", "mdy", "ymd") with { Advanced = true };

    public static Setting<string> DecimalMark { get; } =
        Setting.Choice("decimalMark", "Decimal mark", "Whether one and a half is written 1.5 or 1,5.", Automatic, "point", "comma") with { Advanced = true };

    public static IReadOnlyList<Setting> All { get; } = [Sigma, Position, Variable, Columns, Stations, Level, Sheet, Units, TimeUnits, Missing, GoodFlags, DateOrder, DecimalMark];

    /// <summary>The items of a setting such as a=1,b=2.</summary>
    public static List<(string Name, string Value)> PairsIn(Spec options, Setting<string?> setting) =>
    [
        .. (options.Get(setting) ?? "").Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(item => item.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } name, { Length: > 0 } value]
                ? (name, value)
                : throw InputException.For(setting.Key, $"{setting.Label} ({setting.Flag}) must be a list of NAME=VALUE, and {UserFile.Quote(item)} is not one.")),
    ];

    private static Setting<string?> Advanced(string key, string label, string help) => Setting.Text(key, label, help) with { Advanced = true };
}
