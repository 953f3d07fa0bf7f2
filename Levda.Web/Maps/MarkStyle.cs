namespace Levda.Web.Maps;

/// <summary>Marks that differ in shape as well as colour, and stay legible on top of each other.</summary>
internal static class MarkStyle
{
    // A square, a cross, a triangle, a diamond, a plus and a ring, as SVG path steps from their centre.
    private static readonly string[] Shapes =
    [
        "m-3.5 -3.5h7v7h-7z", "m-4.5 -4.5l9 9m0 -9l-9 9", "m0 -6l5.5 10h-11z", "m0 -6.5l6.5 6.5l-6.5 6.5l-6.5 -6.5z", "m-6 0h12m-6 -6v12", "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0",
    ];

    private static readonly int[] Colours = [0, 4, 2, 6, 3, 5, 7];

    public static string Shape(int index) => Shapes[index % Shapes.Length];

    public static string Colour(int index) => FormattableString.Invariant($"stroke: var(--series-{Colours[index % Colours.Length]})");
}
