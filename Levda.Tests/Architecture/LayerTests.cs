using System.Text.RegularExpressions;
using Levda.Engine.Systems;

namespace Levda.Tests.Architecture;

public class LayerTests
{
    // From the bottom up. Folders that share a layer may not use each other, which keeps the truth's scorer from every method.
    private static readonly string[][] Layers =
    [
        ["Core"], ["Geometry"], ["Fields"], ["Formats"], ["Systems", "Observations"], ["Surrogates"], ["Training"],
        ["Methods", "Scoring"], ["Experiments"], ["Tools"],
    ];

    [Fact]
    public void A_folder_uses_only_lower_layers() => AssertNone(Upward(EngineFolders.References));

    [Fact]
    public void No_folders_at_any_depth_use_each_other_in_a_circle() => AssertNone(Circular(EngineFolders.References));

    [Fact]
    public void Every_source_file_lies_in_a_layer() => Assert.All(EngineFolders.Sources.Keys, path => Assert.NotEqual(-1, LayerOf(path)));

    [Theory]
    [InlineData("Methods/Smoother", "Experiments/Inputs")]
    [InlineData("Methods", "Scoring")]
    [InlineData("Core/Runtime", "Geometry")]
    public void A_reference_upwards_or_sideways_is_caught(string from, string to) =>
        Assert.Single(Upward([.. EngineFolders.References, new(from, to, "added")]));

    [Fact]
    public void A_reference_that_closes_a_circle_within_a_layer_is_caught()
    {
        Reference back = new("Methods/Windows", "Methods/Catalog", "added");

        Assert.Contains(back, Circular([.. EngineFolders.References, back]));
    }

    [Fact]
    public void References_inside_lambdas_and_iterators_are_seen()
    {
        var examples = EngineFolders.References.Select(reference => reference.Example).ToList();

        Assert.Contains("ParametricKind uses SpatialBasis", examples);
        Assert.Contains("EngineBenchmarks uses SmootherSettings", examples);
    }

    [Fact]
    public void Only_a_systems_own_folder_and_the_benchmarks_name_it()
    {
        var names = SystemCatalog.All.Where(system => system.GetType().Assembly == typeof(ISystem).Assembly).Select(system => system.Description.Name);
        var naming = new Regex($"\"({string.Join('|', names)})\"");

        Assert.Empty(FilesMatching(naming, outside: ["Systems/", "Tools/Benchmarks/"]));
    }

    [Fact]
    public void Only_the_surrogates_and_their_training_know_a_models_kind() =>
        Assert.Empty(FilesMatching(new Regex(@"\bFromRecord\b|\w+Kind\(\)|\b(is|as) \w+Surrogate\b"), outside: ["Surrogates/", "Training/"]));

    private static IEnumerable<string> FilesMatching(Regex pattern, string[] outside) => EngineFolders.Sources
        .Where(source => !outside.Any(folder => source.Key.StartsWith(folder, StringComparison.Ordinal)) && pattern.IsMatch(source.Value))
        .Select(source => source.Key);

    private static void AssertNone(IEnumerable<Reference> references)
    {
        var found = references.DistinctBy(reference => (reference.From, reference.To)).ToList();
        Assert.True(found.Count == 0, string.Join('\n', found));
    }

    private static string TopOf(string folder) => folder.Split('/')[0];

    private static int LayerOf(string folder) => Array.FindIndex(Layers, layer => layer.Contains(TopOf(folder)));

    private static IEnumerable<Reference> Upward(IEnumerable<Reference> references) =>
        references.Where(reference => TopOf(reference.From) != TopOf(reference.To) && LayerOf(reference.To) >= LayerOf(reference.From));

    private static IEnumerable<Reference> Circular(IReadOnlyList<Reference> references)
    {
        var uses = references.ToLookup(reference => reference.From, reference => reference.To);
        return references.Where(reference => Reaches(reference.To, reference.From, []));

        bool Reaches(string from, string goal, HashSet<string> seen) =>
            from == goal || (seen.Add(from) && uses[from].Any(next => Reaches(next, goal, seen)));
    }
}
