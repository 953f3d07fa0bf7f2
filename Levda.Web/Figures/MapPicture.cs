using System.Xml.Linq;
using Levda.Engine.Geometry;
using Levda.Web.Maps;
using static Levda.Web.Figures.Markup;
using Point = (double X, double Y);

namespace Levda.Web.Figures;

/// <summary>Draws what lies inside a map's frame: the field, contours, coasts, arrows and observations. Its origin is the upper left.</summary>
internal sealed class MapPicture(Viewport view, int width, int height)
{
    private const int ContourCell = 2;
    private const double ArrowSpacing = 22;

    /// <summary>The field's pixels for each of the picture's, each way.</summary>
    public int Sharpness { get; init; } = 2;

    public Point? PointOf(Place place) => view.SharesOf(place) is var (u, v) ? (u * width, (1 - v) * height) : null;

    public XElement Field(float[] values, ColourScale scale)
    {
        var (colours, columns, rows) = (Palettes.Of(scale.Palette, dark: false), Sharpness * width, Sharpness * height);
        var pixels = new byte[4 * columns * rows];
        Parallel.For(0, rows, row =>
        {
            for (var column = 0; column < columns; column++)
            {
                if (view.Sample(values, view.PlaceAt((column + 0.5) / columns, 1 - (row + 0.5) / rows)) is var value && !double.IsNaN(value))
                    colours.AsSpan(4 * scale.Level(value), 4).CopyTo(pixels.AsSpan(4 * (row * columns + column)));
            }
        });
        return Image(Raster.Png(pixels, columns), 0, 0, width, height);
    }

    /// <summary>Shows where the field has no value.</summary>
    public XElement Ground() => view.IsFlat
        ? Element("rect", ("width", width), ("height", height), ("fill", Rule))
        : Element("circle", ("cx", width / 2.0), ("cy", height / 2.0), ("r", view.Radius * width), ("fill", Rule), ("stroke", Muted));

    public XElement? ContoursOf(float[] values, ColourScale scale)
    {
        var sampled = new double[height / ContourCell + 1, width / ContourCell + 1];
        for (var row = 0; row < sampled.GetLength(0); row++)
        {
            for (var column = 0; column < sampled.GetLength(1); column++)
                sampled[row, column] = view.Sample(values, PlaceAt((column * ContourCell, row * ContourCell)));
        }

        return Lines(Contours.Of(sampled, scale.Interval).Select(segment => segment.Select(point => (point.X * ContourCell, point.Y * ContourCell))), Ink, 0.7, 0.5);
    }

    public XElement? Coasts() => view.IsGeographic ? Lines(Coastlines.All.SelectMany(Visible), Ink, 0.7, 0.75) : null;

    /// <summary>A flat map has its coordinates on its axes instead.</summary>
    public IEnumerable<XElement?> Graticule()
    {
        if (view.IsFlat)
            return [];

        var step = MapTicks.DegreeStep(view.Span.X);
        var meridians = Steps(-180, 180 - step, step).Select(longitude => Steps(-90, 90, 2).Select(latitude => new Place(longitude, latitude)));
        var parallels = Steps(-90 + step, 90 - step, step).Select(latitude => Steps(-180, 180, 2).Select(longitude => new Place(longitude, latitude)));
        var meridian = step * Math.Round(view.Centre.X / step);
        var parallel = Math.Clamp(step * Math.Round(view.Centre.Y / step), -90 + 2.5 * step, 90 - 1.5 * step);
        var labels = Steps(-90 + step, 90 - step, step).Select(latitude => (At: new Place(meridian + step / 2, latitude), Text: MapTicks.Degrees(latitude, "NS")))
            .Concat(Steps(-180, 180 - 2 * step, 2 * step).Select(longitude => (At: new Place(longitude, parallel - step / 2), Text: MapTicks.Degrees(longitude, "EW"))));
        return
        [
            Lines(meridians.Concat(parallels).SelectMany(Visible), Ink, 0.5, 0.2),
            .. labels.Select(label => PointOf(label.At) is var (x, y) && double.Hypot(x / width - 0.5, y / height - 0.5) < 0.9 * view.Radius ? Text(label.Text, x, y + 3, "middle", Ink, 9) : null),
        ];

        static IEnumerable<double> Steps(double from, double to, double by) => Enumerable.Range(0, (int)Math.Round((to - from) / by) + 1).Select(index => from + index * by);
    }

    public XElement? Arrows(float[] east, float[] north, double fastest)
    {
        var (columns, rows) = ((int)(width / ArrowSpacing), (int)(height / ArrowSpacing));
        var centres = from row in Enumerable.Range(0, rows) from column in Enumerable.Range(0, columns) select ((column + 0.5) * width / columns, (row + 0.5) * height / rows);
        return Lines(centres.SelectMany(Arrow), Ink, 0.9, 0.85);

        Point[][] Arrow(Point centre)
        {
            if (PlaceAt(centre) is not { } place)
                return [];

            // The direction is that of a small step with the flow, which follows the projection.
            var (u, v) = (view.Sample(east, place), view.Sample(north, place));
            var (speed, narrowing) = (double.Hypot(u, v), view.IsGeographic ? Math.Max(0.05, double.CosPi(place.Y / 180)) : 1);
            var (length, small) = (ArrowSpacing * Math.Min(1, Math.Sqrt(speed / fastest)), 1e-4 * view.Span.Y / speed);
            if (!(length > 4) || PointOf(new(place.X + small * u / narrowing, place.Y + small * v)) is not { } ahead)
                return [];

            var angle = Math.Atan2(ahead.Y - centre.Y, ahead.X - centre.X);
            var tip = Toward(centre, angle, length / 2);
            return [[Toward(centre, angle, -length / 2), tip], [Toward(tip, angle + 0.5, -length / 4), tip, Toward(tip, angle - 0.5, -length / 4)]];
        }

        static Point Toward(Point from, double angle, double distance) => (from.X + distance * Math.Cos(angle), from.Y + distance * Math.Sin(angle));
    }

    /// <param name="dots">Each with its place in the picture's own coordinates, and the value that colours it or NaN.</param>
    /// <param name="scale">That of those values.</param>
    public XElement Dots(IEnumerable<(Place Place, float Value, MarkKind Kind)> dots, ColourScale scale)
    {
        var colours = Palettes.Of(scale.Palette, dark: false);
        var shown = dots.Select(dot => (At: PointOf(dot.Place) ?? (-99, -99), dot.Value, dot.Kind)).Where(dot => dot.At.X > -1 && dot.At.X < width + 1 && dot.At.Y > -1 && dot.At.Y < height + 1).ToList();
        var radius = Math.Clamp(0.15 * Math.Sqrt((double)width * height / Math.Max(1, shown.Count)), 1.2, 4);
        return Element("g", ("stroke", Ink), ("stroke-width", Math.Min(0.8, radius / 3))).With(shown.Select(dot =>
        {
            var ((x, y), size) = (dot.At, float.IsNaN(dot.Value) ? 0.6 * radius : radius);
            var fill = float.IsNaN(dot.Value) ? "none" : "#" + Convert.ToHexStringLower(colours.AsSpan(4 * scale.Level(dot.Value), 3));
            return dot.Kind switch
            {
                MarkKind.Rejected => Lines([[(x - 4, y - 4), (x + 4, y + 4)], [(x - 4, y + 4), (x + 4, y - 4)]], "#b3261e", 2, 1),
                MarkKind.HeldBack => Element("rect", ("x", x - size), ("y", y - size), ("width", 2 * size), ("height", 2 * size), ("fill", fill)),
                _ => Element("circle", ("cx", x), ("cy", y), ("r", size), ("fill", fill)),
            };
        }));
    }

    private Place? PlaceAt(Point point) => view.PlaceAt(point.X / width, 1 - point.Y / height);

    /// <summary>A line's stretches in or near the picture. It breaks where it goes round the back.</summary>
    private IEnumerable<List<Point>> Visible(IEnumerable<Place> line)
    {
        List<List<Point>> stretches = [[]];
        foreach (var point in line.Select(PointOf))
        {
            var isNear = point is var (x, y) && Math.Abs(x / width - 0.5) < 2 && Math.Abs(y / height - 0.5) < 2;
            if (!isNear || (stretches[^1] is [.., var last] && Math.Abs(last.X - point!.Value.X) > width * 90 / view.Span.X))
                stretches.Add([]);
            if (isNear)
                stretches[^1].Add(point!.Value);
        }

        return stretches.Where(stretch => stretch.Count > 1);
    }
}
