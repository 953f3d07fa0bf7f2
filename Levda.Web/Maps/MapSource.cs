using System.Collections.Concurrent;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace Levda.Web.Maps;

/// <summary>Finds the fields and observations of the app's runs, and the fields of a dataset that a page is previewing.</summary>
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

    /// <param name="panels">What to draw.</param>
    /// <param name="view">Values of <see cref="MapSettings"/>.</param>
    /// <param name="outlook">Whether to draw the rolling forecast in place of the analysis.</param>
    /// <returns>Null if one of the runs has no maps yet.</returns>
    /// <exception cref="InputException">The maps do not go together, or the view does not fit them.</exception>
    public MapSet? Open(IReadOnlyList<MapPanel> panels, Spec view, bool outlook = false)
    {
        var every = panels.Max(panel => panel.Every);
        var ids = panels.Select(panel => panel.RunId).Concat(panels.Where(panel => panel.Field == MapField.Difference).Select(panel => panel.Other ?? "")).Distinct();
        var runs = ids.ToDictionary(id => id, id => FieldsOf(id, outlook ? 1 : every, outlook, panels.Any(panel => panel.Field == MapField.Wave)));
        return runs.ContainsValue(null) ? null : new MapSet(panels, runs!, view) { Remember = (key, compute) => Cached(key, compute) };
    }

    /// <summary>A run that goes on writes its files anew.</summary>
    private static (string, DateTime) Stamp(string path) => (path, File.GetLastWriteTimeUtc(path));

    private StoredFields? FieldsOf(string runId, int every, bool outlook, bool waves)
    {
        if (previews.TryGetValue(runId, out var dataset))
            return StoredFields.OfDataset(dataset);
        if (SystemOf(runId) is not { } system)
            return null;

        var folder = data.Run(runId);
        return outlook
            ? StoredFields.OfMaps(folder, system, every, folder.Outlook)
            : StoredFields.OfMaps(folder, system, every, folder.Map) with { Marks = MarksOf(runId, system), Waves = waves ? WavesOf(runId) : null };
    }

    private T Cached<T>(object key, Func<T> read) => cache.GetOrCreate((key, typeof(T)), entry =>
    {
        entry.SlidingExpiration = KeptFor;
        return new Lazy<T>(read, LazyThreadSafetyMode.PublicationOnly);
    })!.Value;
}
