namespace Levda.Web.Charts;

/// <summary>One axis of an <see cref="SvgChart"/>: where values fall along it, and which to label.</summary>
internal sealed class ChartScale
{
    private const double Padding = 0.04;

    private readonly bool logarithmic;
    private readonly double low;
    private readonly double high;
    private readonly (double Start, double End) pixels;

    public ChartScale(IEnumerable<double> values, bool logarithmic, double start, double end)
    {
        (this.logarithmic, pixels) = (logarithmic, (start, end));
        var places = values.Where(CanShow).Select(Place).DefaultIfEmpty(0).ToList();
        var margin = places.Max() > places.Min() ? Padding * (places.Max() - places.Min()) : 0.5;
        (low, high) = (places.Min() - margin, places.Max() + margin);
    }

    /// <summary>Round values within the range.</summary>
    public IEnumerable<double> Ticks
    {
        get
        {
            if (!logarithmic)
                return EvenTicks(low, high);
            if (high - low < 0.9)
                return EvenTicks(Math.Pow(10, low), Math.Pow(10, high));
            int[] digits = high - low > 3 ? [1] : [1, 2, 5];
            var powers = Enumerable.Range((int)Math.Floor(low), (int)(high - low) + 2).Where(power => power % ((int)(high - low) / 9 + 1) == 0);
            return powers.SelectMany(power => digits.Select(digit => digit * Math.Pow(10, power))).Where(value => Place(value) >= low && Place(value) <= high);
        }
    }

    public bool CanShow(double value) => double.IsFinite(value) && (!logarithmic || value > 0);

    /// <summary>The pixel of a value. One below a log axis sits at its end.</summary>
    public double At(double value) => pixels.Start + (pixels.End - pixels.Start) * (CanShow(value) ? (Place(value) - low) / (high - low) : 0);

    public static IEnumerable<double> EvenTicks(double from, double to)
    {
        var decade = Math.Pow(10, Math.Floor(Math.Log10((to - from) / 7)));
        var step = decade * ((to - from) / 7 / decade) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 };
        var first = Math.Ceiling(from / step);

        // Adding zero turns a negative zero into a plain one.
        return Enumerable.Range(0, 8).Select(index => (first + index) * step + 0.0).Where(value => value <= to);
    }

    private double Place(double value) => logarithmic ? Math.Log10(value) : value;
}
