using System.Runtime.InteropServices;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Grids;
using Levda.Web.Figures;
using Levda.Web.Hosting;
using Levda.Web.Layout;

namespace Levda.Web.Maps;

/// <summary>What the pages' maps fetch. These routes are not part of the API.</summary>
internal static class MapRoutes
{
    private const int MostPanels = 20;

    // Arrows need no finer a field than this many points across.
    private const int FlowColumns = 128;

    public static void MapFieldMaps(this IEndpointRouteBuilder routes)
    {
        var maps = routes.MapGroup("/_maps/{runId}").ExcludeFromDescription();
        maps.MapGet("", Layout);
        maps.MapGet("/{step:int}", (string runId, int step, HttpRequest request, MapSource source) => With(runId, request, source, set => Frame(set, step)));
        maps.MapGet("/scales", (string runId, bool? dark, HttpRequest request, MapSource source) => With(runId, request, source, set => Scales(set, dark == true)));
        maps.MapGet("/figure.{format}", async (string runId, string format, HttpRequest request, MapSource source, CancellationToken cancellation) =>
            Open(runId, request, source) is { } set ? await FigureApi.DownloadAsync(set, format, cancellation) : NoSuchMap);
    }

    private static IResult NoSuchMap => ApiProblems.NotFound("There is no such map.");

    private static IResult With(string runId, HttpRequest request, MapSource source, Func<MapSet, IResult> answer) => Open(runId, request, source) is { } set ? answer(set) : NoSuchMap;

    private static MapSet? Open(string runId, HttpRequest request, MapSource source)
    {
        var panels = request.Query["panels"] is [{ } json] ? PanelsIn(json) : [new("Analysis", runId, MapField.Analysis)];
        return source.Open(panels, MapSettings.From(request.Query), request.Query["outlook"] == "true");
    }

    private static List<MapPanel> PanelsIn(string json)
    {
        try
        {
            if (JsonSerializer.Deserialize<List<MapPanel>>(json, Json.Options) is { Count: > 0 and <= MostPanels } panels
                && panels.TrueForAll(panel => panel is { Title: not null, RunId: not null, Every: >= 1 } && Enum.IsDefined(panel.Field)))
                return panels;
        }
        catch (JsonException)
        {
            // It gets the same answer as any other bad list.
        }

        throw InputException.For("panels", $"panels must be a list of 1 to {MostPanels} maps.");
    }

    /// <summary>
    /// Little-endian. First two integers: the output time of the first row, for a system on a line, and the grid points between those of the flow.
    /// Then for each panel four lists, each after its length: the values <c>[rows, x]</c> as <see cref="MapFrame.WritePlane"/> packs them, padded to 32 bits,
    /// and as floats the observations <c>[count, (x, y, value, misfit, kind)]</c> and the eastward and northward flow.
    /// </summary>
    private static IResult Frame(MapSet maps, int step)
    {
        var planes = maps.Panels.Select(panel => maps.Plane(panel, step)).ToList();
        if (step < 0 || (planes.TrueForAll(plane => plane is null) && step >= maps.Shortest.Steps))
            return NoSuchMap;

        var columns = Canvas.Of(maps.System.Grid).Raster.X.Count;
        var stride = (columns + FlowColumns - 1) / FlowColumns;
        using var body = new MemoryStream(planes.Sum(plane => 3 * plane?.Values.Length ?? 0));
        using var writer = new BinaryWriter(body);
        writer.Write(maps.FirstRow(step));
        writer.Write(stride);
        foreach (var plane in planes)
        {
            WritePacked(writer, plane?.Values ?? []);
            WriteFloats(writer, [.. (plane?.Dots ?? []).SelectMany(NumbersOf)]);
            WriteFloats(writer, EveryNth(plane?.Flow?.East ?? [], columns, stride));
            WriteFloats(writer, EveryNth(plane?.Flow?.North ?? [], columns, stride));
        }

        return TypedResults.Bytes(body.GetBuffer().AsMemory(0, (int)body.Length));

        static float[] NumbersOf(MapDot dot) => [dot.Mark.X, dot.Mark.Y, dot.Mark.Value, dot.Misfit, (float)dot.Mark.Kind];
    }

    private static void WritePacked(BinaryWriter writer, float[] values)
    {
        writer.Write(values.Length);
        MapFrame.WritePlane(writer, values);
        if (values.Length % 2 == 1)
            writer.Write((ushort)0);
    }

    private static void WriteFloats(BinaryWriter writer, float[] values)
    {
        writer.Write(values.Length);
        writer.Write(MemoryMarshal.AsBytes(values.AsSpan()));
    }

    private static float[] EveryNth(float[] values, int columns, int stride)
    {
        List<float> kept = [];
        for (var first = 0; first < values.Length; first += stride * columns)
        {
            for (var column = 0; column < columns; column += stride)
                kept.Add(values[first + column]);
        }

        return [.. kept];
    }

    private static Microsoft.AspNetCore.Http.HttpResults.Ok<object> Scales(MapSet maps, bool dark)
    {
        var scales = MapScales.Of(maps);
        return TypedResults.Ok<object>(new
        {
            Panels = maps.Panels.Zip(scales.Panels, (panel, scale) => new { Title = maps.TitleOf(panel), Unit = maps.UnitOf(panel), Scale = Describe(scale) }).ToList(),
            Misfit = scales.Misfit is null ? null : Describe(scales.Misfit),
            Arrows = maps.Pair is null ? null : new { scales.Speed, Unit = DisplayUnit.Spell(maps.System.Variables[maps.Pair.East].Units) },
            Threshold = maps.Panels.Any(panel => panel.Field == MapField.Exceedance) ? maps.Threshold : (double?)null,
        });

        object Describe(ColourScale scale) => new { scale.Low, scale.High, scale.Interval, Colours = Palettes.Of(scale.Palette, dark) };
    }

    private static IResult Layout(string runId, MapSource source)
    {
        if (source.SystemOf(runId) is not { } system)
            return ApiProblems.NotFound("The run has no maps yet.");

        var (clock, raster) = (DisplayUnit.Of(system.Times), Canvas.Of(system.Grid).Raster);
        var dates = system.Times.Calendar is null ? null : Enumerable.Range(0, system.Times.Count).Select(step => system.Times.Spell(system.Times.At(step)));
        return TypedResults.Ok(new
        {
            X = Describe(raster.X),
            Y = Describe(raster.Y),
            system.Grid.Geographic,
            Rows = MapSource.RowsOf(system),
            Time = new { system.Times.Count, system.Times.First, Interval = system.Times.Interval * clock.Factor, Unit = clock.Name, Epoch = system.Times.Epoch?.ToString("s"), Seconds = system.Times.Interval, Dates = dates },
            Variables = MapSource.VariablesOf(system).Select(variable => new { variable.Name, variable.Title, Unit = DisplayUnit.Spell(variable.Units), Derived = system.DerivedVariables.Contains(variable) }),
            system.MapVariable,
            HasFlow = VectorPair.Of(system, 0) is not null,
            Palettes = MapSettings.Palette.Choices,
            DetailMaps.Members,
            Stations = source.NamedSensorsOf(runId).Select(sensor => new { sensor.Name, sensor.X, sensor.Y }),
        });
    }

    private static object Describe(Axis axis)
    {
        var unit = DisplayUnit.Of(axis.Units, axis.Coordinates[^1] - axis.Coordinates[0]);
        return new { axis.Name, axis.Coordinates, axis.Period, Unit = unit.Name, unit.Factor };
    }
}
