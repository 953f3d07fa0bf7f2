namespace Levda.Web.Maps;

/// <summary>The range of a colour bar. Values beyond it take the colour of its ends.</summary>
internal sealed record ColourScale(string Palette, double Low, double High)
{
    /// <summary>The step between contours.</summary>
    public double Interval => RoundUp((High - Low) / 12, [1, 2, 5, 10]);

    /// <summary>Centred on zero, unless the field lies far from it, as a pressure does, or never goes below it, as rain does not.</summary>
    public static ColourScale ForField(double low, double high)
    {
        if (!(high > low) || (low != 0 && Math.Max(low, -high) < (high - low) / 4))
            return Centred(low, high);

        var step = Math.Pow(10, Math.Floor(Math.Log10((high - low) / 2)));
        return new(Palettes.Sequential, step * Math.Floor(low / step), step * Math.Ceiling(high / step));
    }

    public static ColourScale Centred(double low, double high)
    {
        var reach = RoundUp(Math.Max(-low, high));
        return new(Palettes.Diverging, -reach, reach);
    }

    public static ColourScale FromZero(double high) => new(Palettes.Sequential, 0, RoundUp(high));

    public static double RoundUp(double value) => RoundUp(value, [1, 1.5, 2, 3, 4, 5, 6, 8, 10]);

    public int Level(double value) => (int)Math.Clamp(Palettes.Levels * (value - Low) / (High - Low), 0, Palettes.Levels - 1);

    private static double RoundUp(double value, double[] steps)
    {
        if (!(value > 0) || !double.IsFinite(value))
            return 1;

        var power = Math.Pow(10, Math.Floor(Math.Log10(value)));
        return power * steps.First(step => step * power >= value * (1 - 1e-9));
    }
}
