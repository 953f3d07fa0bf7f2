using System.Globalization;
using System.Text.RegularExpressions;

namespace Levda.Engine.Formats.Tables.Cells;

/// <summary>A change between units of length, time, mass and temperature, or products of them.</summary>
internal readonly partial record struct UnitConversion(double Scale, double Offset)
{
    private const int LongestUnits = 60;

    private static readonly Dictionary<string, Unit> Known = Table(
        ("m meter metre gpm", new(1, Length: 1)),
        ("mm millimeter millimetre", new(1e-3, Length: 1)),
        ("cm centimeter centimetre", new(1e-2, Length: 1)),
        ("dam decameter decametre", new(10, Length: 1)),
        ("km kilometer kilometre", new(1e3, Length: 1)),
        ("ft foot feet", new(0.3048, Length: 1)),
        ("in inch inches", new(0.0254, Length: 1)),
        ("ms millisecond", new(1e-3, Time: 1)),
        ("s sec second", new(1, Time: 1)),
        ("min minute", new(60, Time: 1)),
        ("h hr hour", new(3600, Time: 1)),
        ("d day", new(86400, Time: 1)),
        ("kg kilogram", new(1, Mass: 1)),
        ("g gram", new(1e-3, Mass: 1)),
        ("ms-1 mps", new(1, Length: 1, Time: -1)),
        ("kt kn knot", new(1852.0 / 3600, Length: 1, Time: -1)),
        ("kph kmh", new(1 / 3.6, Length: 1, Time: -1)),
        ("mph", new(0.44704, Length: 1, Time: -1)),
        ("pa pascal", Pressure(1)),
        ("hpa hectopascal mb mbar millibar", Pressure(100)),
        ("kpa kilopascal", Pressure(1e3)),
        ("dbar decibar", Pressure(1e4)),
        ("bar", Pressure(1e5)),
        ("atm", Pressure(101325)),
        ("mmhg", Pressure(133.322387415)),
        ("inhg", Pressure(3386.389)),
        ("k kelvin degk degreek degreesk degreekelvin degreeskelvin", new(1, Temperature: 1)),
        ("c celsius degc degreec degreesc degreecelsius degreescelsius ℃", new(1, Temperature: 1, Zero: 273.15)),
        ("f fahrenheit degf degreef degreesf degreefahrenheit degreesfahrenheit ℉", new(5.0 / 9, Temperature: 1, Zero: 459.67 * 5 / 9)),
        ("1 fraction dimensionless", new(1)),
        ("% percent", new(0.01)));

    public static UnitConversion None => new(1, 0);

    public static bool IsKnown(string units) => Parse(units) is not null;

    /// <summary>Null if the units measure different things, or differ and are not known. Unstated units are taken to be the wanted ones.</summary>
    public static UnitConversion? Between(string? from, string to)
    {
        if (from is null || Squeezed(from) == Squeezed(to))
            return None;

        // "H Pa" reads as a product, but where a pressure is wanted it can only be hPa.
        foreach (var reading in (Unit?[])[Parse(from), Parse(Squeezed(from))])
        {
            if (reading is { } source && Parse(to) is { } target && source with { Size = 1, Zero = 0 } == target with { Size = 1, Zero = 0 })
                return new(source.Size / target.Size, (source.Zero - target.Zero) / target.Size);
        }

        // A dataset that states no units gets the unit 1, against which nothing can be checked.
        return to is "1" or "" ? None : null;
    }

    public double Apply(double value) => value * Scale + Offset;

    private static string Squeezed(string units) => string.Concat(units.ToLowerInvariant().Where(letter => letter is not (' ' or '_' or '*' or '^' or '°' or 'º')));

    private static Unit? Parse(string units)
    {
        if (units.Length > LongestUnits)
            return null;

        if (Multiple().Match(units) is { Success: true } multiple && Parse(multiple.Groups["unit"].Value) is { } single)
            return single with { Size = single.Size * FactorOf(multiple.Groups["factor"].Value) };

        // With a space, "m s" is a product and not the millisecond.
        if (Known.TryGetValue(Squeezed(units), out var whole) && (whole.Temperature != 0 || !units.Contains(' ', StringComparison.Ordinal)))
            return whole;
        var text = string.Concat(units.ToLowerInvariant().Select(letter => letter switch { '¹' => '1', '²' => '2', '³' => '3', '⁻' => '-', _ => NumberText.Plain(letter) }));
        if (Product().Match(text.Replace(" per ", "/", StringComparison.Ordinal)) is not { Success: true } match)
            return null;

        var product = new Unit(1);
        for (var index = 0; index < match.Groups["name"].Captures.Count; index++)
        {
            var name = Part("name");
            if (!Known.TryGetValue(name, out var unit) && !(name.Length > 2 && name[^1] == 's' && Known.TryGetValue(name[..^1], out unit)))
                return null;
            var power = (Part("power") is "" ? 1 : int.Parse(Part("power"), CultureInfo.InvariantCulture)) * (Part("over") is "" ? 1 : -1);
            product = new(
                product.Size * Math.Pow(unit.Size, power),
                product.Length + power * unit.Length,
                product.Time + power * unit.Time,
                product.Mass + power * unit.Mass,
                product.Temperature + power * unit.Temperature);

            string Part(string group) => match.Groups[group].Captures[index].Value;
        }

        return product;
    }

    private static double FactorOf(string text) => text.ToLowerInvariant() switch
    {
        ['t', ..] => 0.1,
        ['h', ..] => 0.01,
        _ => double.Parse(text, CultureInfo.InvariantCulture),
    };

    [GeneratedRegex(@"^(?:(?<factor>tenths|hundredths)(?: of(?: a)?)? |(?<factor>[0-9]*\.?0*[1-9][0-9]*(?:e-?[0-9])?) *\*? *)(?<unit>[a-z°%].*)$", RegexOptions.IgnoreCase)]
    private static partial Regex Multiple();

    private static Unit Pressure(double pascals) => new(pascals, Length: -1, Time: -2, Mass: 1);

    private static Dictionary<string, Unit> Table(params (string Names, Unit Unit)[] rows) =>
        rows.SelectMany(row => row.Names.Split(' ').Select(name => (name, row.Unit))).ToDictionary();

    [GeneratedRegex(@"^(?:1(?=/))?(?>[ .*·_]*(?<over>/?) *(?<name>[a-z]+)(?:\^|\*\*)?(?<power>(?:-?[0-9])?))+$")]
    private static partial Regex Product();

    /// <summary>A size in SI units, the power of each base dimension, and where zero lies on a scale of temperature.</summary>
    private readonly record struct Unit(double Size, int Length = 0, int Time = 0, int Mass = 0, int Temperature = 0, double Zero = 0);
}
