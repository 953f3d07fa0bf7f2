using Levda.Engine;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Files;
using Levda.Engine.Specs;

namespace Levda.Web.Maps;

/// <summary>How maps are drawn. A page's address, the API and <c>levda plot</c> all take these.</summary>
internal static class MapSettings
{
    private const double Any = 1e30;

    public static Setting<string?> Variable { get; } = Setting.Text("variable", "Variable", "The variable to draw. The default is the system's own choice.");

    public static Setting<int> Step { get; } = Setting.WholeNumber("step", "Output time", "The output time, counted from 0. The default is the last.", 0, 0, int.MaxValue);

    public static Setting<string?> Fields { get; } = Setting.Text(
        "fields", "Fields", "The maps, with commas between: truth, analysis, error, spread, anomaly, increment, member or exceedance. The default is the first four.");

    public static Setting<string> Projection { get; } = Setting.Choice("projection", "Projection", "For longitudes and latitudes. north and south are polar.", "flat", "globe", "north", "south");

    public static Setting<double> Zoom { get; } = Setting.Number("zoom", "Zoom", "How many times to enlarge the middle.", 1, 1, 64);

    public static Setting<double> X { get; } = Setting.Number("x", "Middle, x", "The x or longitude of the middle.", 0, -Any, Any);

    public static Setting<double> Y { get; } = Setting.Number("y", "Middle, y", "The y or latitude of the middle.", 0, -Any, Any);

    public static Setting<string> Palette { get; } = Setting.Choice("palette", "Palette", "The field's colours.", ["auto", .. Palettes.Names]);

    public static Setting<double> Low { get; } = Setting.Number("low", "Lowest value", "The lower end of the field's colour bar.", 0, -Any, Any);

    public static Setting<double> High { get; } = Setting.Number("high", "Highest value", "Its upper end.", 0, -Any, Any);

    public static Setting<bool> Contours { get; } = Setting.Switch("contours", "Contours", "Draw contours on the field.", false);

    public static Setting<bool> Arrows { get; } = Setting.Switch("arrows", "Arrows", "Draw the wind or current.", false);

    public static Setting<string> Dots { get; } = Setting.Choice("dots", "Observations", "What the observations are coloured by. A misfit is observation minus analysis.", "value", "misfit", "none");

    public static Setting<int> Member { get; } = Setting.WholeNumber("member", "Member", "Which member the map of a single one shows.", 1, 1, DetailMaps.Members);

    public static Setting<double> Threshold { get; } = Setting.Number("threshold", "Threshold", "The value for the chance of exceedance. The default is three quarters up the field's colour bar.", 0, -Any, Any);

    public static IReadOnlyList<Setting> All { get; } = [Variable, Step, Fields, Projection, Zoom, X, Y, Palette, Low, High, Contours, Arrows, Dots, Member, Threshold];

    /// <summary>Null where the setting is left to Levda.</summary>
    public static T? Given<T>(this Spec spec, Setting<T> setting)
        where T : struct => spec.Values.ContainsKey(setting.Key) ? spec.Get(setting) : null;

    /// <exception cref="InputException">A value does not fit its setting.</exception>
    public static Spec From(IQueryCollection query) => All
        .Where(setting => !string.IsNullOrEmpty(query[setting.Key]))
        .Aggregate(Spec.Empty, (spec, setting) => spec.With(setting.Key, setting.Convert(query[setting.Key].ToString())));

    /// <summary>A run's own maps, as <see cref="Fields"/> names them.</summary>
    /// <exception cref="InputException">There is no such field.</exception>
    public static List<MapPanel> PanelsOf(string runId, Spec run, Spec view)
    {
        var known = Enum.GetValues<MapField>().Where(field => field <= MapField.Exceedance).ToList();
        var names = (view.Get(Fields) ?? string.Join(',', MapPanel.Standard)).Split(',', StringSplitOptions.TrimEntries);
        return [.. names.Select(FieldOf).Distinct().Select(field => MapPanel.Of($"{field}", runId, run, field))];

        MapField FieldOf(string name) => known.FindIndex(field => name.Equals($"{field}", StringComparison.OrdinalIgnoreCase)) is >= 0 and var index
            ? known[index]
            : throw InputException.For(Fields.Key, $"There is no field {UserFile.Quote(name)}. The fields are {string.Join(", ", known).ToLowerInvariant()}.");
    }
}
