using Levda.Engine.Specs;

namespace Levda.Engine.Observations.Tables;

/// <summary>What an observation table does not say for itself.</summary>
internal static class TableSettings
{
    public const string Automatic = "auto";

    public static Setting<double?> Sigma { get; } =
        new("sigma", SettingKind.Number, "Observation error", "The error's standard deviation in the model variable's units, for rows that give none.", null) { Minimum = 0, Maximum = 1e15 };

    public static Setting<string?> Position { get; } =
        Setting.Text("position", "Sensor position", "The place of a table that gives none: X,Y, or LON,LAT in degrees.");

    public static Setting<string?> Variable { get; } =
        Setting.Text("observedVariable", "Observed variable", "The model variable that the values measure, for a table that does not name it.");

    public static Setting<string?> Columns { get; } = Setting.Text(
        "columns",
        "Columns",
        "What the columns hold, where their names do not tell, as in time=Datum,x=East,eta=HEIGHT. A column is given by its name or as #3 for the third.");

    public static Setting<string?> Units { get; } =
        Setting.Text("valueUnits", "Units of the values", "The units of the table's values and errors, such as hPa. They replace any that the table states.") with { Advanced = true };

    public static Setting<string?> Missing { get; } =
        Setting.Text("missing", "Missing-value marks", "What else stands for a missing value, separated by spaces, such as -1 or 0.") with { Advanced = true };

    public static Setting<string> DateOrder { get; } =
        Setting.Choice("dateOrder", "Date order", "The order of day, month and year in a date such as 03/04/2010.", Automatic, "dmy", "mdy", "ymd") with { Advanced = true };

    public static Setting<string> DecimalMark { get; } =
        Setting.Choice("decimalMark", "Decimal mark", "Whether one and a half is written 1.5 or 1,5.", Automatic, "point", "comma") with { Advanced = true };

    public static IReadOnlyList<Setting> All { get; } = [Sigma, Position, Variable, Columns, Units, Missing, DateOrder, DecimalMark];
}
