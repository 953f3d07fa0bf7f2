using Levda.Engine.Fields;
using Levda.Engine.Files;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.Datasets;

/// <summary>The variables that a field gives: itself, or one for each of its levels that is asked for.</summary>
internal static class ChosenLevels
{
    /// <exception cref="InputException">It lacks a level that is asked for.</exception>
    public static IEnumerable<(Variable Variable, string Field, int Level)> Of(CfField field, Spec options)
    {
        var indices = Indices(field, options);
        var whole = new Variable(field.Name, field.Title, field.Units);
        if (field.Level is not { } axis || field.HasVersions)
            return [(whole, field.Name, indices[0])];
        return indices.Select(index =>
        {
            var layer = new Layer(field.Name, field.Title, axis.Name, axis.Values[index], axis.Units ?? "1", axis.Variable?.Attributes.Text("positive")?.ToLowerInvariant());
            return (indices.Count > 1 ? layer.AsOneOfSeveral(field.Units) : whole with { Layer = layer }, field.Name, index);
        });
    }

    private static List<int> Indices(CfField field, Spec options)
    {
        var (one, several) = (options.Get(DatasetSettings.Level), DatasetSettings.NamesIn(options, DatasetSettings.Levels));
        var setting = several is null ? (Setting)DatasetSettings.Level : DatasetSettings.Levels;

        // A surface field often has a single nominal level, such as 2 m, beside fields with many.
        if (field.Level is null or { Length: 1, Units: not ("Pa" or "hPa" or "millibars" or "mbar") })
            return [0];
        if (one is null && several is null && !field.HasVersions)
            return field.Level.Values.Distinct().Count() == field.Level.Length ? [.. Enumerable.Range(0, field.Level.Length)] : throw Refuse($"The levels of {UserFile.Quote(field.Name)} repeat.");
        List<double?> wanted = several is null ? [one] : [.. several.Select(text => CsvOutput.ReadNumber(text) ?? throw Refuse($"{UserFile.Quote(text)} is no number."))];
        try
        {
            return [.. wanted.Select(field.FindLevel).Distinct().Order()];
        }
        catch (InputException error)
        {
            throw Refuse(error.Message);
        }

        InputException Refuse(string problem) => InputException.For(setting.Key, $"{problem} Choose with {setting.Flag}.");
    }
}
