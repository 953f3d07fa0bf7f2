using System.Text.Json;
using Levda.Engine.Experiments;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Tools.Tuning;
using Levda.Engine.Training;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Systems;

public class TuningTests
{
    private static readonly string Grids = Path.Combine(Prerequisites.RepositoryRoot, "examples", "tuning");

    public static TheoryData<string> Systems => [.. SystemCatalog.All.OfType<ITunedSystem>().Select(system => system.Description.Name)];

    [Theory]
    [MemberData(nameof(Systems))]
    public void Tuned_values_are_settings_of_their_method_or_of_a_training(string system)
    {
        var tuning = SystemTuning.Of(SystemCatalog.Get(system));

        Assert.All(tuning.Methods.Keys, method => tuning.For(method).RefuseUnknownKeys([RunSettings.Members, .. MethodCatalog.Get(method).Settings]));
        Assert.All([tuning.Training, tuning.PaperNetwork], sizes => Spec.Parse(sizes).RefuseUnknownKeys(TrainPlan.AllSettings));
    }

    [Theory]
    [MemberData(nameof(Systems))]
    public void Every_method_is_tuned_on_the_same_unbroken_run_of_validation_seeds(string system)
    {
        var files = Directory.GetFiles(Grids, $"*-{system}.json");
        var seeds = files.Select(file => JsonElement.Parse(File.ReadAllText(file)).GetProperty("seeds").Deserialize<int[]>()).ToList();

        Assert.All(seeds, own => Assert.Equal(Enumerable.Range(TuningPlan.FirstValidationSeed, seeds[0].Length), own));
        Assert.All(
            SystemTuning.Of(SystemCatalog.Get(system)).Methods.Keys.Append("levda"),
            method => Assert.Contains(Path.Combine(Grids, $"{method}-{system}.json"), files));
    }
}
