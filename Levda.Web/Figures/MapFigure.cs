using System.Xml.Linq;
using Levda.Engine;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Web.Layout;
using Levda.Web.Maps;
using static System.FormattableString;
using static Levda.Web.Figures.Markup;

namespace Levda.Web.Figures;

/// <summary>Lays out a set of maps as a figure that stands alone: with its title, axes, units and colour bars.</summary>
internal sealed class MapFigure
{
    /// <summary>A longer run's animation takes an even sample of its times.</summary>
    public const int MostFrames = 120;

    private const int Left = 52;
    private const int Right = 22;
    private const int Top = 56;
    private const int Heading = 24;
    private const int Footing = 74;
    private const int HundredthsPerFrame = 10;

    private readonly MapSet maps;
    private readonly MapScales scales;
    private readonly Viewport view;
    private readonly List<int> shown;
    private readonly int columns;
    private readonly int width;
    private readonly int height;

    /// <exception cref="InputException">The run has none of these maps, or no such output time.</exception>
    public MapFigure(MapSet maps)
    {
        (this.maps, scales, view) = (maps, MapScales.Of(maps), new Viewport(maps.System, maps.View));
        var (steps, every) = (maps.Shortest.Steps, maps.Shortest.Every);
        Step = (maps.View.Given(MapSettings.Step) ?? Math.Max(0, steps - 1)) / every * every;
        if (Step >= steps)
            throw InputException.For(MapSettings.Step.Key, steps == 0 ? "The run has no fields yet." : $"The run's output times go from 0 to {steps - 1}.");

        shown = [.. Enumerable.Range(0, maps.Panels.Count).Where(index => maps.Values(maps.Panels[index], Step) is not null)];
        if (shown.Count == 0)
            throw InputException.For(MapSettings.Fields.Key, "The run has no such map at this time. The truth, the increment and members are kept by the app, and by levda run --maps.");

        columns = shown.Count == 1 ? 1 : view.Aspect > 1.4 || shown.Count is 2 or 4 ? 2 : 3;
        width = (int)((columns == 1 ? 500 : 340) * Math.Clamp(Math.Sqrt(view.Aspect), 0.8, 1.5));
        height = (int)(width / view.Aspect);
    }

    public int Step { get; }

    /// <summary>For its file, in letters, digits and hyphens.</summary>
    public string Name => FigureFiles.NameOf(IsTimeless ? "waves" : $"map {maps.Variable.Name}");

    private bool IsTimeless => maps.Panels[0].Field == MapField.Wave;

    public string Svg() => Draw(Step, sharpness: 2);

    public byte[] Gif(CancellationToken cancellation)
    {
        var steps = IsTimeless ? [Step] : maps.Shortest.Sample(MostFrames).ToList();
        var samples = new[] { steps[0], steps[steps.Count / 2], steps[^1] }.Select(Frame).ToList();
        using var file = new MemoryStream();
        using var writer = new BinaryWriter(file);
        var gif = new GifWriter(writer, samples[0].Width, samples[0].Pixels.Length / 4 / samples[0].Width, [.. samples.SelectMany(sample => sample.Pixels)]);
        foreach (var step in steps)
            gif.Add(Frame(step).Pixels, HundredthsPerFrame);
        gif.End();
        return file.ToArray();

        (byte[] Pixels, int Width) Frame(int step)
        {
            cancellation.ThrowIfCancellationRequested();
            maps.Forget();
            using var bitmap = Raster.Draw(Draw(step, sharpness: 1), 1);
            return (bitmap.Bytes, bitmap.Width);
        }
    }

    private static IEnumerable<XElement> ColourBar(ColourScale scale, string unit, double x, double y, double length) =>
    [
        Image(Raster.Png(Palettes.Of(scale.Palette, dark: false), Palettes.Levels), x, y, length, 9),
        Text(Format.Exact(scale.Low), x, y + 23, size: 11),
        Text(Format.Exact((scale.Low + scale.High) / 2), x + length / 2, y + 23, "middle", size: 11),
        Text($"{Format.Exact(scale.High)} {unit}".TrimEnd(), x + length, y + 23, "end", size: 11),
    ];

    private string Draw(int step, int sharpness)
    {
        var picture = new MapPicture(view, width, height) { Sharpness = sharpness };
        var (cellWidth, cellHeight) = (Left + width + Right, Heading + height + Footing);
        var bottom = Top + cellHeight * ((shown.Count + columns - 1) / columns);
        var unit = DisplayUnit.Spell(maps.Variable.Units);
        var title = IsTimeless ? maps.System.Title : $"{new DisplayUnit(unit, 1).Title(maps.Variable.Title)}, {DisplayUnit.Moment(maps.System.Times, step)}";
        var page = Page(columns * cellWidth, bottom + (scales.Misfit is null ? 0 : 40), title, Key()).With(shown.Select((index, place) =>
            Element("g", ("transform", Invariant($"translate({Left + place % columns * cellWidth} {Top + Heading + place / columns * cellHeight})"))).With(Panel(index, step, picture))));
        if (scales.Misfit is { } misfit)
            page.Add(Text("Observation minus analysis", Left, bottom + 9, size: 11), ColourBar(misfit, unit, Left + 156, bottom, 180));
        return page + "\n";
    }

    private string? Key()
    {
        var contoured = shown.Where(index => HasContours(maps.Panels[index])).Select(index => $"Contours every {Format.Exact(scales.Panels[index].Interval)} {maps.UnitOf(maps.Panels[index])}".TrimEnd());
        var arrows = scales.Speed is { } speed ? $"Longest arrow {Format.Exact(speed)} {DisplayUnit.Spell(maps.System.Variables[maps.Pair!.East].Units)}".TrimEnd() : null;
        return string.Join(" · ", new[] { IsTimeless ? null : maps.System.Title, contoured.FirstOrDefault(), arrows }.OfType<string>()) is { Length: > 0 } key ? key : null;
    }

    private bool HasContours(MapPanel panel) => maps.View.Get(MapSettings.Contours) && panel.Field is not (MapField.Error or MapField.Spread);

    private object?[] Panel(int index, int step, MapPicture picture)
    {
        var (panel, scale) = (maps.Panels[index], scales.Panels[index]);
        var plane = maps.Plane(panel, step);
        var row = maps.System.Grid.IsLine ? step - maps.FirstRow(step) : (double?)null;
        var dots = plane?.Dots.Select(dot => (new Place(dot.Mark.X, row ?? dot.Mark.Y), scales.Misfit is not null ? dot.Misfit : MapSet.IsState(panel.Field) ? dot.Mark.Value : float.NaN, dot.Mark.Kind));
        var inside = Element("svg", ("width", width), ("height", height), ("overflow", "hidden")).With(
            picture.Ground(),
            plane is null ? null : picture.Field(plane.Values, scale),
            plane is not null && HasContours(panel) ? picture.ContoursOf(plane.Values, scale) : null,
            picture.Coasts(),
            picture.Graticule(),
            plane?.Flow is var (east, north) ? picture.Arrows(east, north, scales.Speed!.Value) : null,
            picture.Dots(dots ?? [], scales.Misfit ?? scale));
        return [Text(maps.TitleOf(panel), 0, -8, fill: Ink, size: 13, weight: 600), inside, view.IsFlat ? Axes(step) : null, ColourBar(scale, maps.UnitOf(panel), 0, height + 38, width)];
    }

    private IEnumerable<XElement> Axes(int step)
    {
        var raster = Canvas.Of(maps.System.Grid).Raster;
        var (times, clock) = (maps.System.Times, DisplayUnit.Of(maps.System.Times));
        var up = maps.System.Grid.IsLine
            ? MapTicks.Along(Axis.Uniform("time", "1", 0, 1, 2), (times.First + maps.FirstRow(step) + view.Centre.Y) * times.Interval * clock.Factor, view.Span.Y * times.Interval * clock.Factor, null)
            : MapTicks.Along(raster.Y, view.Centre.Y, view.Span.Y, view.IsGeographic ? "NS" : null);
        var across = MapTicks.Along(raster.X, view.Centre.X, view.Span.X, view.IsGeographic ? "EW" : null);
        var upTitle = maps.System.Grid.IsLine ? clock.Title("time") : MapTicks.UnitOf(raster.Y).Title(raster.Y.Name);
        XElement[] titles = view.IsGeographic ? [] :
        [
            Text(MapTicks.UnitOf(raster.X).Title(raster.X.Name), width / 2.0, height + 30, "middle", size: 11),
            Text(upTitle, -height / 2.0, -38, "middle", size: 11).With(new XAttribute("transform", "rotate(-90)")),
        ];
        return
        [
            Element("rect", ("width", width), ("height", height), ("fill", "none"), ("stroke", Muted), ("stroke-width", 0.6)),
            .. across.SelectMany(tick => new[] { Line((tick.Share * width, height), (tick.Share * width, height + 4), Muted), Text(tick.Text, tick.Share * width, height + 16, "middle", size: 11) }),
            .. up.Select(tick => (Y: (1 - tick.Share) * height, tick.Text)).SelectMany(tick => new[] { Line((-4, tick.Y), (0, tick.Y), Muted), Text(tick.Text, -7, tick.Y + 4, "end", size: 11) }),
            .. titles,
        ];
    }
}
