namespace Levda.Web.Charts;

/// <summary>One line of a <see cref="Chart"/>. A null value leaves a gap.</summary>
public sealed record Curve(string Name, IReadOnlyList<double> X, IReadOnlyList<double?> Y)
{
    /// <summary>The lower edge of a band around the line.</summary>
    public IReadOnlyList<double?>? Low { get; init; }

    public IReadOnlyList<double?>? High { get; init; }

    public CurveStyle Style { get; init; }

    /// <summary>An index into the theme's colours. The default is the curve's place in its chart.</summary>
    public int? Colour { get; init; }

    public static Curve Of<T>(string name, IReadOnlyList<T> items, Func<T, double> x, Func<T, double?> y) => new(name, [.. items.Select(x)], Values(items, y));

    public Curve WithBand<T>(IReadOnlyList<T> items, Func<T, double?> low, Func<T, double?> high) => this with { Low = Values(items, low), High = Values(items, high) };

    /// <summary>
    /// At most a few points for each of <paramref name="stretches"/> equal parts of a long line: those where it and its band
    /// reach furthest. Every peak is kept, and only a part with no value at all leaves a gap.
    /// </summary>
    public Curve Thinned(int stretches)
    {
        if (Style is not (CurveStyle.Line or CurveStyle.Reference) || X.Count <= 4 * stretches)
            return this;
        var kept = Enumerable.Range(0, X.Count).Chunk((X.Count + stretches - 1) / stretches).SelectMany(Extremes).Append(0).Append(X.Count - 1).Distinct().Order().ToList();
        List<double?>? Pick(IReadOnlyList<double?>? values) => values is null ? null : kept.ConvertAll(index => values[index]);
        return this with { X = kept.ConvertAll(index => X[index]), Y = Pick(Y)!, Low = Pick(Low), High = Pick(High) };
    }

    private int[] Extremes(int[] stretch) => Array.FindAll(stretch, index => Y[index] is not null) is { Length: > 0 } present
        ? [present.MinBy(index => Y[index]), present.MaxBy(index => Y[index]), present.MinBy(index => (Low ?? Y)[index]), present.MaxBy(index => (High ?? Y)[index])]
        : [stretch[0]];

    // Single precision is plenty for a picture, and halves what is sent.
    private static double?[] Values<T>(IReadOnlyList<T> items, Func<T, double?> value) =>
        [.. items.Select(item => value(item) is { } number && Math.Abs(number) < 1e27 ? Math.Abs(number) < 1e-20 ? number : (double)(decimal)(float)number : (double?)null)];
}

public enum CurveStyle
{
    Line,

    /// <summary>A neutral dashed line, for a truth or a target.</summary>
    Reference,
    Points,
    Bars,

    /// <summary>Points joined by a line, with the band as error bars.</summary>
    Measured,
}
