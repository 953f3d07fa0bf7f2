namespace Levda.Web.Maps;

/// <summary>Colour scales whose lightness changes evenly, built in OKLCH (Ottosson, 2020).</summary>
internal static class Palettes
{
    public const int Levels = 256;
    public const string Diverging = "diverging";
    public const string Sequential = "sequential";

    // Lightness, chroma and hue in degrees, at even steps. Zero takes the page's own tone, so the eye goes to the signal.
    private static readonly (string Name, double[][] Light, double[][]? Dark)[] Anchors =
    [
        (Diverging,
            [[0.36, 0.09, 255], [0.665, 0.115, 228], [0.97, 0.003, 200], [0.665, 0.16, 48], [0.36, 0.13, 24]],
            [[0.9, 0.07, 210], [0.565, 0.12, 240], [0.23, 0.003, 230], [0.565, 0.15, 40], [0.9, 0.08, 78]]),
        (Sequential,
            [[0.97, 0.015, 100], [0.8, 0.1, 165], [0.63, 0.1, 205], [0.46, 0.12, 255], [0.29, 0.11, 295]],
            [[0.23, 0.03, 280], [0.405, 0.11, 268], [0.58, 0.1, 220], [0.755, 0.13, 168], [0.93, 0.12, 108]]),
        ("heat", [[0.18, 0.06, 290], [0.38, 0.16, 320], [0.58, 0.19, 15], [0.77, 0.16, 62], [0.96, 0.12, 105]], null),
        ("rain", [[0.98, 0.005, 230], [0.82, 0.07, 220], [0.64, 0.13, 245], [0.46, 0.17, 275], [0.3, 0.14, 320]], null),
        ("grey", [[0.98, 0, 0], [0.25, 0, 0]], null),
    ];

    public static IEnumerable<string> Names => Anchors.Select(palette => palette.Name);

    /// <summary>Red, green, blue and opacity for each level.</summary>
    public static byte[] Of(string name, bool dark)
    {
        var palette = Array.Find(Anchors, known => known.Name == name);
        var stops = Array.ConvertAll((dark ? palette.Dark : null) ?? palette.Light, ToLab);
        return [.. Enumerable.Range(0, Levels).SelectMany(level =>
        {
            var place = level / (Levels - 1.0) * (stops.Length - 1);
            var below = Math.Min((int)place, stops.Length - 2);
            return ToBytes([.. stops[below].Zip(stops[below + 1], (from, to) => from + (place - below) * (to - from))]);
        })];
    }

    private static double[] ToLab(double[] colour) => [colour[0], colour[1] * double.CosPi(colour[2] / 180), colour[1] * double.SinPi(colour[2] / 180)];

    private static byte[] ToBytes(double[] lab)
    {
        var l = Math.Pow(lab[0] + 0.3963377774 * lab[1] + 0.2158037573 * lab[2], 3);
        var m = Math.Pow(lab[0] - 0.1055613458 * lab[1] - 0.0638541728 * lab[2], 3);
        var s = Math.Pow(lab[0] - 0.0894841775 * lab[1] - 1.291485548 * lab[2], 3);
        return
        [
            Encode(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
            Encode(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
            Encode(-0.0041960863 * l - 0.7034186147 * m + 1.707614701 * s),
            byte.MaxValue,
        ];

        static byte Encode(double linear) => byte.CreateSaturating(Math.Round(255 * (linear > 0.0031308 ? 1.055 * Math.Pow(linear, 1 / 2.4) - 0.055 : 12.92 * linear)));
    }
}
