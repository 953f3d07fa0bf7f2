using Levda.Engine.Files;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>Finds a model's variables by their names, titles or the user's aliases, in any case.</summary>
internal sealed class VariableNames
{
    private const int MostSpellingsKept = 10_000;

    private readonly Dictionary<string, int> byKey;
    private readonly bool[] isAngle;
    private readonly Dictionary<string, (int Index, string Name)>.AlternateLookup<ReadOnlySpan<char>> spellings;

    public VariableNames(Quantities quantities, IReadOnlyDictionary<string, int> aliases)
    {
        var variables = Variables = quantities.All;
        isAngle = [.. variables.Select((_, index) => quantities.OperatorAt(index)?.Turn is not null)];
        Listing = UserFile.List(quantities.System.Variables.Select(variable => variable.Layer?.Field ?? variable.Name).Distinct());
        Choices = $"it has {Listing}";
        var exact = aliases.Select(alias => (Name: alias.Key, Index: alias.Value)).Concat(variables.Select((variable, index) => (variable.Name, Index: index))).DistinctBy(item => item.Name).ToList();
        spellings = exact.ToDictionary(item => item.Name, item => (item.Index, variables[item.Index].Name)).GetAlternateLookup<ReadOnlySpan<char>>();

        // A spelling that could be two variables is neither.
        byKey = exact.Concat(variables.Select((variable, index) => (Name: variable.Title, Index: index)))
            .GroupBy(item => ColumnNames.Key(item.Name), item => item.Index)
            .Where(same => same.Key.Length > 0 && same.Distinct().Count() == 1)
            .ToDictionary(same => same.Key, same => same.First());
    }

    public IReadOnlyList<Variable> Variables { get; }

    public string Listing { get; }

    /// <summary>The detail for a value whose variable the model lacks.</summary>
    public string Choices { get; }

    /// <summary>The variable's index and name, or -1 and the text itself.</summary>
    public (int Index, string Name) Find(ReadOnlySpan<char> text)
    {
        if (spellings.TryGetValue(text, out var known))
            return known;
        var field = (Stack.LevelIn(text) is null ? text : text[..text.LastIndexOf('@')]).ToString();
        var key = DartKinds.UsualNames(field).Prepend(ColumnNames.Key(field)).FirstOrDefault(byKey.ContainsKey);
        known = key is null ? (-1, UserFile.Excerpt(text)) : (byKey[key], Variables[byKey[key]].Name);
        if (spellings.Dictionary.Count < MostSpellingsKept && text.Length < 100)
            spellings[text] = known;
        return known;
    }

    public int Require(string name, Setting setting) => Find(name).Index is >= 0 and var index
        ? index
        : throw InputException.For(setting.Key, $"The model has no variable {UserFile.Quote(name)} ({setting.Flag}). It has {Listing}.");

    /// <summary>A setting's text for each variable, where it is either one for all but angles, or a list such as slp=100,temp=0.5.</summary>
    public string?[] ForEach(Spec options, Setting<string?> setting)
    {
        var texts = new string?[Variables.Count];
        if (options.Get(setting) is { Length: > 0 } text && !text.Contains('=', StringComparison.Ordinal))
            return Array.ConvertAll(isAngle, angle => angle ? null : text);
        TableSettings.PairsIn(options, setting).ForEach(pair => texts[Require(pair.Name, setting)] = pair.Value);
        return texts;
    }
}
