using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Systems;

namespace Levda.Web.Maps;

/// <summary>Reads a layer of one variable at one output time, as <c>[y, x]</c>. Null where it is not stored.</summary>
internal delegate float[]? LayerReader(MapLayer layer, int variable, int step);

/// <summary>The fields that can be drawn of one run, or of a dataset that a page is previewing.</summary>
/// <param name="System">What they are.</param>
/// <param name="Read">Their mean, spread and truth.</param>
/// <param name="Steps">How many output times there are so far.</param>
internal sealed record StoredFields(SystemDescription System, LayerReader Read, int Steps)
{
    /// <summary>Null for a dataset.</summary>
    public RunFolder? Folder { get; init; }

    public MapMarks? Marks { get; init; }

    public WaveMaps? Waves { get; init; }

    /// <summary>The output times between those that are stored.</summary>
    public int Every { get; init; } = 1;

    /// <summary>From the frames that a run writes for the app.</summary>
    public static StoredFields OfMaps(RunFolder folder, SystemDescription system, int every, Func<int, string> pathOf)
    {
        // A run's frames have no gaps, so the last is found by bisection.
        var (stored, beyond) = (0, system.Times.Count / every + 1);
        while (stored < beyond)
            (stored, beyond) = (stored + beyond) / 2 is var middle && File.Exists(folder.Map(middle * every)) ? (middle + 1, beyond) : (stored, middle);

        return new(system, ReadFrame, Math.Min(system.Times.Count, stored * every)) { Folder = folder, Every = every };

        float[]? ReadFrame(MapLayer layer, int variable, int step) => pathOf(step - step % every) is var path && File.Exists(path) ? MapFrame.Read(path, layer, variable) : null;
    }

    public static StoredFields OfDataset(Dataset dataset)
    {
        var (points, steps) = (dataset.Description.Grid.Points, dataset.Runs[0].Steps);
        return new(dataset.Description, ReadStep, steps);

        float[]? ReadStep(MapLayer layer, int variable, int step) =>
            layer == MapLayer.Analysis && step < steps ? dataset.Read(0, step, 1)[(variable * points)..((variable + 1) * points)] : null;
    }

    /// <summary>From an open <c>analysis.nc</c>, which has no truth and no derived variables.</summary>
    /// <exception cref="InputException">The file is not this system's.</exception>
    public static StoredFields OfAnalysis(RunFolder folder, SystemDescription system, int every, NetCdfFile file)
    {
        var records = Find("time").Dimensions[0].Length;
        var mapVariable = system.Variables.Any(variable => variable.Name == system.MapVariable) ? system.MapVariable : system.Variables[0].Name;
        return new(system with { DerivedVariables = [], MapVariable = mapVariable }, ReadRecord, Math.Min(system.Times.Count, records * every)) { Folder = folder, Every = every };

        NetCdfVariable Find(string name) => file.Find(name) ?? throw new InputException($"{file.Name} has no variable {UserFile.Quote(name)}, so it is not this run's.");

        float[]? ReadRecord(MapLayer layer, int index, int step)
        {
            if (layer == MapLayer.Truth || step / every >= records)
                return null;

            var variable = system.Variables[index];
            var stored = Find((variable.IsStacked ? variable.Layer!.Field : variable.Name) + (layer == MapLayer.Spread ? FieldFileLayout.SpreadSuffix : ""));
            var level = variable.IsStacked ? system.Variables.Take(index).Count(other => other.Layer?.Field == variable.Layer!.Field) : 0;
            var start = new int[stored.Dimensions.Count];
            start[0] = step / every;
            var values = stored.Read(start, [1, .. stored.Dimensions.Skip(1).Select(dimension => dimension.Length)]);
            return Array.ConvertAll(values[(level * system.Grid.Points)..((level + 1) * system.Grid.Points)], value => (float)value);
        }
    }

    /// <summary>The increment for layer 0, and a member for the others.</summary>
    public float[]? Detail(int layer, int variable, int step)
    {
        try
        {
            return Folder is null ? null : MapFrame.Read(Folder.Details(step - step % Every), layer, variable, ..);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            // A run that goes on deletes its older ones at any moment.
            return null;
        }
    }

    /// <summary>At most so many stored output times, evenly spread.</summary>
    public IEnumerable<int> Sample(int count)
    {
        var stored = (Steps + Every - 1) / Every;
        return Enumerable.Range(0, Math.Min(count, stored)).Select(index => Every * (stored <= count ? index : (int)((long)index * (stored - 1) / (count - 1))));
    }
}
