using System.Runtime.InteropServices;
using Levda.Engine.Grids;
using Levda.Web.Hosting;
using Levda.Web.Layout;

namespace Levda.Web.Maps;

/// <summary>What the pages' maps fetch. These routes are not part of the API.</summary>
internal static class MapRoutes
{
    public static void MapFieldMaps(this IEndpointRouteBuilder routes)
    {
        var maps = routes.MapGroup("/_maps/{runId}").ExcludeFromDescription();
        maps.MapGet("", Layout);
        maps.MapGet("/{step:int}", IResult (string runId, int step, string variable, int? every, bool? outlook, MapSource source) =>
            (outlook == true ? source.Outlook(runId, variable, step) : source.Frame(runId, variable, step, Math.Max(1, every ?? 1))) is { } frame ? TypedResults.Bytes(frame) : ApiProblems.NotFound("There is no such map."));
        maps.MapGet("/waves/{name}", WaveMap);
    }

    /// <summary>Little-endian 32-bit floats, <c>[y, x]</c>.</summary>
    private static IResult WaveMap(string runId, string name, MapSource source) => source.WavesOf(runId)?.Map(name) is { } values
        ? TypedResults.Bytes(MemoryMarshal.AsBytes<float>([.. values]).ToArray())
        : ApiProblems.NotFound("There is no such map.");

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
            Stations = source.NamedSensorsOf(runId).Select(sensor => new { sensor.Name, sensor.X, sensor.Y }),
        });
    }

    private static object Describe(Axis axis)
    {
        var unit = DisplayUnit.Of(axis.Units, axis.Coordinates[^1] - axis.Coordinates[0]);
        return new { axis.Name, axis.Coordinates, axis.Period, Unit = unit.Name, unit.Factor };
    }
}
