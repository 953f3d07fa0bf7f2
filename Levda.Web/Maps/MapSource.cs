using System.Runtime.InteropServices;
using Levda.Engine.Experiments;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace Levda.Web.Maps;

/// <summary>Reads a run's fields and observations for drawing.</summary>
internal sealed class MapSource(DataDirectory data, IMemoryCache cache)
{
    /// <summary>The output times in the space-time picture of a system on a line.</summary>
    private const int TimesInPicture = 100;

    /// <summary>More would cover the field, and slow the slider.</summary>
    private const int MostObservations = 3000;

    private static readonly TimeSpan KeptFor = TimeSpan.FromMinutes(2);

    public static IReadOnlyList<Variable> VariablesOf(SystemDescription system) => [.. system.Variables, .. system.DerivedVariables];

    /// <summary>The rows of a map: the grid's, or output times for a system on a line.</summary>
    public static int RowsOf(SystemDescription system) => system.Grid.Y.Count > 1 ? system.Grid.Y.Count : Math.Min(TimesInPicture, system.Times.Count);

    /// <summary>Null until the engine has written it.</summary>
    public SystemDescription? SystemOf(string runId) =>
        Ids.IsValid(runId) && File.Exists(data.Run(runId).System) ? Cached(runId, data.Run(runId).ReadSystem) : null;

    /// <summary>
    /// One variable at one output time, as little-endian 32-bit numbers. First three integers: the
    /// count of layers, the output time of the first row (for a system on a line) and the count of
    /// observations. Then floats: <c>[layers, rows, x]</c>, and <c>[observations, (x, y, value)]</c>.
    /// </summary>
    /// <returns>Null if there is no such map yet.</returns>
    public byte[]? Frame(string runId, string variableName, int step)
    {
        if (SystemOf(runId) is not { } system || !File.Exists(data.Run(runId).Map(step)))
            return null;
        var variable = VariablesOf(system).ToList().FindIndex(item => item.Name == variableName);
        if (variable < 0)
            return null;

        var folder = data.Run(runId);
        var times = system.Grid.Y.Count > 1 ? 1 : RowsOf(system);
        var first = Math.Clamp(step - times * 9 / 10, 0, Math.Max(step, system.Times.Count - 1) + 1 - times);
        var layers = Enum.GetValues<MapLayer>().Select(layer => ReadLayer(folder, layer, variable, first, times, system.Grid.Points)).OfType<float[]>().ToList();
        var observations = Observations(runId, system, variable, step);

        using var frame = new MemoryStream(sizeof(float) * (3 + layers.Sum(layer => layer.Length) + observations.Length));
        frame.Write(MemoryMarshal.AsBytes([layers.Count, first, observations.Length / 3]));
        foreach (var values in layers.Append(observations))
            frame.Write(MemoryMarshal.AsBytes(values.AsSpan()));
        return frame.GetBuffer();
    }

    /// <returns><c>[times, points]</c>, with NaN at times that the run has not reached, or null if the run lacks the layer.</returns>
    private static float[]? ReadLayer(RunFolder folder, MapLayer layer, int variable, int first, int times, int points)
    {
        var values = new float[times * points];
        Array.Fill(values, float.NaN);
        for (var time = 0; time < times && File.Exists(folder.Map(first + time)); time++)
        {
            if (MapFrame.Read(folder.Map(first + time), layer, variable) is not { } plane)
                return null;
            plane.CopyTo(values, time * points);
        }

        return values;
    }

    /// <summary>Those nearest in time to the step. Where the variable itself is not observed, the sensors' places are given with no value.</summary>
    private float[] Observations(string runId, SystemDescription system, int variable, int step)
    {
        var path = data.Run(runId).Observations;
        if (!File.Exists(path))
            return [];
        var byStep = Cached(runId, () => ObservationTable.Read(path, system, Spec.Empty, openEnded: true).Observations.ToLookup(item => (int)Math.Round(item.Time / system.Times.Interval)));
        List<Observation> shown = [.. byStep[step].Where(item => item.Variable == variable)];
        if (shown.Count == 0)
            shown = [.. byStep[step].DistinctBy(item => (item.X, item.Y)).Select(item => item with { Value = double.NaN })];
        var every = shown.Count / MostObservations + 1;
        return [.. shown.Where((_, index) => index % every == 0).SelectMany(item => new[] { (float)item.X, (float)item.Y, (float)item.Value })];
    }

    private T Cached<T>(string runId, Func<T> read) => cache.GetOrCreate((runId, typeof(T)), entry =>
    {
        entry.SlidingExpiration = KeptFor;
        return new Lazy<T>(read, LazyThreadSafetyMode.PublicationOnly);
    })!.Value;
}
