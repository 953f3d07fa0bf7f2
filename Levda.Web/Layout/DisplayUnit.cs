using Levda.Engine.Grids;
using Levda.Engine.Systems;
using Levda.Web.Maps;
using static System.FormattableString;

namespace Levda.Web.Layout;

/// <summary>A unit that suits the eye better than the one in the files.</summary>
/// <param name="Name">Empty for a pure number.</param>
/// <param name="Factor">Turns a stored value into this unit.</param>
internal sealed record DisplayUnit(string Name, double Factor)
{
    public static DisplayUnit Of(TimeAxis times) => Of(times.Units, times.End - times.At(0));

    /// <summary>The title of an axis whose values are in the unit that suits these times.</summary>
    public static string TitleOf(TimeAxis times) => times.Epoch is null ? Of(times).Title("Time") : "Date (UTC)";

    /// <summary>An output time as a date or, where there are none, in its unit.</summary>
    public static string Moment(TimeAxis times, int step) =>
        times.Epoch is null ? $"time {Format.Exact(times.At(step) * Of(times).Factor, 4)} {Of(times).Name}".TrimEnd() : Format.Date(times, times.At(step));

    /// <param name="units">CF units.</param>
    /// <param name="span">How far the values range.</param>
    public static DisplayUnit Of(string units, double span) => (units, span) switch
    {
        ("m", >= 1e4) => new("km", 1e-3),
        ("s", >= 4 * 86_400) => new("days", 1.0 / 86_400),
        ("s", >= 3 * 3600) => new("h", 1.0 / 3600),
        ("s", >= 600) => new("min", 1.0 / 60),
        _ => new(Spell(units), 1),
    };

    /// <summary>CF units as they are printed: <c>m s-1</c> becomes m s⁻¹.</summary>
    public static string Spell(string units)
    {
        if (units == "1")
            return "";
        if (units == "1e-3")
            return "10⁻³";
        if (units.ToUpperInvariant() is "DEGC" or "DEG_C" or "DEGREE_C" or "DEGREES_C" or "DEGREE_CELSIUS" or "DEGREES_CELSIUS" or "CELSIUS")
            return "°C";
        if (units.StartsWith("degrees", StringComparison.Ordinal))
            return "°";
        return string.Concat(units.Replace("**", "").Replace("^", "").Select((letter, index) =>
            index > 0 && "-0123456789".IndexOf(letter) is >= 0 and var digit ? "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] : letter));
    }

    /// <summary>A place, with each coordinate's name and unit.</summary>
    public static string Place(Grid grid, double x, double y) =>
        Canvas.Of(grid).Raster is var raster && grid.IsLine ? Along(raster.X, x) : $"{Along(raster.X, x)}, {Along(raster.Y, y)}";

    public string Title(string quantity) => Name.Length == 0 ? quantity : $"{quantity} ({Name})";

    private static string Along(Axis axis, double coordinate)
    {
        var unit = Of(axis.Units, axis.Coordinates[^1] - axis.Coordinates[0]);
        return Invariant($"{axis.Name} {Format.Exact(coordinate * unit.Factor, 5)}{(unit.Name is "" or "°" ? "" : " ")}{unit.Name}").Replace('-', '−');
    }
}
