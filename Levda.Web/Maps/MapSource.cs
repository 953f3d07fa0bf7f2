using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Systems;
using Levda.Jobs.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace Levda.Web.Maps;

/// <summary>Reads the fields and observations of a run, or the fields of a dataset that a page is previewing, for drawing.</summary>
internal sealed class MapSource(DataDirectory data, IMemoryCache cache)
{
    /// <summary>The output times in the space-time picture of a system on a line.</summary>
    private const int TimesInPicture = 100;

    private static readonly TimeSpan KeptFor = TimeSpan.FromMinutes(2);

    private readonly ConcurrentDictionary<string, Dataset> previews = [];

    public static IReadOnlyList<Variable> VariablesOf(SystemDescription system) => [.. system.Variables, .. system.DerivedVariables];

    /// <summary>The rows of a map: the grid's, or output times for a system on a line.</summary>
    public static int RowsOf(SystemDescription system) => system.Grid.IsLine ? Math.Min(TimesInPicture, system.Times.Count) : Canvas.Of(system.Grid).Raster.Y.Count;

    /// <summary>Serves a dataset's first run as the analysis of a run, until <see cref="EndPreview"/> disposes of it.</summary>
    /// <returns>What stands for the run's id.</returns>
    public string BeginPreview(Dataset dataset)
    {
        var id = Ids.New();
        previews[id] = dataset;
        return id;
    }

    public void EndPreview(string id)
    {
        if (previews.TryRemove(id, out var dataset))
            dataset.Dispose();
    }

    /// <summary>Null until the engine has written it.</summary>
    public SystemDescription? SystemOf(string runId) => previews.TryGetValue(runId, out var dataset) ? dataset.Description
        : Ids.IsValid(runId) && File.Exists(data.Run(runId).System) ? Cached(Stamp(data.Run(runId).System), data.Run(runId).ReadSystem)
        : null;

    /// <summary>Null until the run has written them, and for a run that has none.</summary>
    /// <exception cref="InputException">The file is damaged.</exception>
    public WaveMaps? WavesOf(string runId) =>
        Ids.IsValid(runId) && File.Exists(data.Run(runId).Waves) ? Cached(Stamp(data.Run(runId).Waves), () => WaveMaps.Read(data.Run(runId).Root)) : null;

    public IEnumerable<SensorCount> NamedSensorsOf(string runId) =>
        previews.ContainsKey(runId) ? [] : SensorCount.Read(data.Run(runId).Sensors).Where(sensor => sensor.Name is not null);

    public MapMarks MarksOf(string runId, SystemDescription system)
    {
        var folder = data.Run(runId);
        return Cached((Stamp(folder.System), Stamp(folder.Summary), Stamp(folder.Rejected)), () => new MapMarks(folder, system));
    }

    /// <summary>
    /// One variable at one output time, as little-endian 32-bit numbers. First three integers: the
    /// count of layers, the output time of the first row (for a system on a line) and the count of
    /// observations. Then floats: <c>[layers, rows, x]</c>, and <c>[observations, (x, y, value, kind)]</c>.
    /// </summary>
    /// <returns>Null if there is no such map yet.</returns>
    public byte[]? Frame(string runId, string variableName, int step, int every = 1)
    {
        var dataset = previews.GetValueOrDefault(runId);
        if (SystemOf(runId) is not { } system || !Exists(step))
            return null;
        var variable = IndexOf(system, variableName);
        if (variable < 0)
            return null;

        var (times, points) = (system.Grid.IsLine ? RowsOf(system) : 1, system.Grid.Points);
        var first = Math.Clamp(step - times * 9 / 10, 0, Math.Max(step, system.Times.Count - 1) + 1 - times);
        var layers = Enum.GetValues<MapLayer>().Select(ReadLayer).OfType<float[]>().Select(Canvas.Of(system.Grid).Draw).ToList();
        if (layers.Count == 0)
            return null;
        return Pack(layers, first, dataset is null ? MarksOf(runId, system).At(step, variable) : []);

        bool Exists(int time) => dataset is null ? File.Exists(data.Run(runId).Map(time - time % every)) : time >= 0 && time < dataset.Runs[0].Steps;

        float[]? ReadPlane(MapLayer layer, int time) => dataset is null ? MapFrame.Read(data.Run(runId).Map(time - time % every), layer, variable)
            : layer == MapLayer.Analysis ? dataset.Read(0, time, 1)[(variable * points)..((variable + 1) * points)]
            : null;

        // [times, points], with NaN at times that the run has not reached, or null if the run lacks the layer.
        float[]? ReadLayer(MapLayer layer)
        {
            var values = new float[times * points];
            Array.Fill(values, float.NaN);
            for (var time = 0; time < times && Exists(first + time); time++)
            {
                if (ReadPlane(layer, first + time) is not { } plane)
                    return null;
                plane.CopyTo(values, time * points);
            }

            return values;
        }
    }

    /// <summary>As <see cref="Frame"/>, of the rolling forecast for an output time.</summary>
    public byte[]? Outlook(string runId, string variableName, int step)
    {
        if (!Ids.IsValid(runId) || SystemOf(runId) is not { } system || !File.Exists(data.Run(runId).Outlook(step)))
            return null;
        var layers = Enum.GetValues<MapLayer>().Select(layer => MapFrame.Read(data.Run(runId).Outlook(step), layer, IndexOf(system, variableName))).OfType<float[]>().ToList();
        return layers.Count == 0 ? null : Pack(layers.ConvertAll(Canvas.Of(system.Grid).Draw), step, []);
    }

    private static int IndexOf(SystemDescription system, string variable) => VariablesOf(system).ToList().FindIndex(item => item.Name == variable);

    private static byte[] Pack(List<float[]> layers, int first, List<MapMark> marks)
    {
        using var frame = new MemoryStream(sizeof(float) * (3 + layers.Sum(layer => layer.Length) + 4 * marks.Count));
        frame.Write(MemoryMarshal.AsBytes([layers.Count, first, marks.Count]));
        foreach (var values in layers.Append([.. marks.SelectMany(mark => new[] { mark.X, mark.Y, mark.Value, (float)mark.Kind })]))
            frame.Write(MemoryMarshal.AsBytes(values.AsSpan()));
        return frame.GetBuffer();
    }

    /// <summary>A run that goes on writes its files anew.</summary>
    private static (string, DateTime) Stamp(string path) => (path, File.GetLastWriteTimeUtc(path));

    private T Cached<T>(object key, Func<T> read) => cache.GetOrCreate((key, typeof(T)), entry =>
    {
        entry.SlidingExpiration = KeptFor;
        return new Lazy<T>(read, LazyThreadSafetyMode.PublicationOnly);
    })!.Value;
}
