using Levda.Engine.Formats.Gridded;
using Levda.Engine.Grids;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.Datasets;

/// <summary>A field that a user can choose from a file.</summary>
/// <param name="Variable">Its name, title and units.</param>
/// <param name="Grid">Where it lies.</param>
/// <param name="Steps">Its number of times: 0 if it has no time axis, as a mask has none.</param>
/// <param name="Runs">Its number of runs in this file.</param>
/// <param name="Levels">Empty if it has no level dimension.</param>
/// <param name="LevelUnits">The units of those levels.</param>
internal sealed record FieldPreview(Variable Variable, Grid Grid, int Steps, int Runs, IReadOnlyList<double> Levels, string? LevelUnits);

/// <summary>What a file offers, from its header and coordinates alone, before any setting is chosen.</summary>
internal static class DatasetPreview
{
    /// <exception cref="InputException">The file cannot be read, or has no field.</exception>
    public static IReadOnlyList<FieldPreview> Of(string path)
    {
        if (DatasetSurvey.IsNpz(path))
        {
            var contents = NpzDatasetFile.Describe(path, Spec.Empty, new DatasetSurvey(Spec.Empty))!.Contents;
            return [.. contents.Variables.Select(variable => new FieldPreview(variable, contents.Grid, contents.Times.Length, contents.Runs, [], null))];
        }

        using var file = CfGriddedFile.Open(path);
        return [.. file.Fields.Select(field => new FieldPreview(
            new Variable(field.Name, field.Title, field.Units), field.Grid, field.Time?.Length ?? 0, field.Run?.Length ?? 1, field.Level?.Values ?? [], field.Level?.Units))];
    }
}

