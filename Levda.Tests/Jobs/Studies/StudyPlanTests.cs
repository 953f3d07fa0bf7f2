using CsCheck;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Specs;
using Levda.Jobs.Studies;
using Levda.Tests.Support;
using Levda.Web.Studies;
using Spec = Levda.Engine.Specs.Spec;

namespace Levda.Tests.Jobs.Studies;

public sealed class StudyPlanTests
{
    private const string Sweep = """
        "variants": [{"name": "Fast"}, {"name": "Slow", "spec": {"method": "LETKF"}, "vary": {"stride": [15]}, "mostSeeds": 1}],
        "vary": {"stride": [15, "30", 15.0]},
        "seeds": [7, 3]
        """;

    [Fact]
    public void A_study_expands_seed_by_seed_and_a_variant_can_narrow_it() => Assert.Equal(
        ["Fast levda 15 7", "Fast levda 30 7", "Slow letkf 15 7", "Fast levda 15 3", "Fast levda 30 3"],
        Plan(Sweep).Cases.Select(item => $"{item.Arm.Variant} {item.Spec.Get(RunSettings.Method)} {item.Spec.Get(RunSettings.Stride)} {item.Spec.Get(CommonSettings.Seed)}"));

    [Theory]
    [InlineData("method", "levda", 4)]
    [InlineData("variant", "slow", 1)]
    [InlineData("stride", "30.0", 2)]
    public void It_can_be_narrowed_by_any_setting_even_one_left_at_its_default(string key, string value, int cases) => Assert.Equal(cases, Plan(Sweep).Only(key, [value]).Cases.Count);

    [Fact]
    public void Narrowing_to_a_value_that_it_lacks_names_those_that_it_has() =>
        Assert.Contains("It has 15, 30", Assert.Throws<InputException>(() => Plan(Sweep).Only("stride", ["15", "16"])).Message);

    [Fact]
    public void What_a_method_cannot_do_is_left_out_with_the_reason()
    {
        var plan = Plan(""" "vary": {"method": ["levda", "ld-ensf"], "sampling": ["grid", "moving"]} """);

        Assert.Equal(3, plan.Cases.Count);
        Assert.Equal("LD-EnSF, sampling moving: ld-ensf cannot take moving sensors.", Assert.Single(plan.LeftOut));
    }

    [Fact]
    public void A_network_is_trained_once_in_the_estimate()
    {
        var plan = Plan(""" "vary": {"method": ["ld-ensf"], "stride": [7]}, "seeds": [1, 2, 3] """);
        var cost = plan.Arms[0].Cost;

        Assert.True(cost.Training > TimeSpan.Zero);
        Assert.Equal((3 * cost.Time - 2 * cost.Training).TotalSeconds, StudyPlan.SecondsFor(plan.Cases), 1e-3);
    }

    [Theory]
    [InlineData(""" "vary": {"method": ["levda", "levad"]}""", "no method 'levad'")]
    [InlineData(""" "vary": {"system": ["tsunami", "tsunamy"]}""", "tsunamy")]
    [InlineData(""" "vary": {"window": [5, -1]}""", "between 0 and 200")]
    [InlineData(""" "vary": {"windw": [5]}""", "no setting 'windw'")]
    [InlineData(""" "vary": {"localization": [1, 2]}""", "would change nothing")]
    [InlineData(""" "vary": {"seed": [1, 2]}""", "under seeds")]
    [InlineData(""" "vary": {"window": []}""", "no values")]
    [InlineData(""" "vary": {"window": null}""", "no values")]
    [InlineData(""" "vary": {"window": 5}""", "$.vary.window")]
    [InlineData(""" "vary": {"window": [[5]]}""", "single value")]
    [InlineData(""" "vary": {"method": ["ld-ensf"], "sampling": ["moving"]}""", "Nothing in the study can run")]
    [InlineData(""" "seed": [1]""", "$.seed")]
    [InlineData(""" "seeds": [-1]""", "negative")]
    [InlineData(""" "scores": ["rms"]""", "no score 'rms'")]
    [InlineData(""" "variants": [{"name": "a"}, {"name": "A"}]""", "a name of its own")]
    [InlineData(""" "variants": [null]""", "a name of its own")]
    [InlineData(""" "variants": [{"name": "a", "mostSeeds": 0}]""", "at least 1")]
    [InlineData(""" "variants": [{"name": "a", "spec": {"window": 1}}], "vary": {"window": [1, 2]}""", "which the study varies")]
    [InlineData(""" "formatVersion": 2""", "reads up to 1")]
    public void A_bad_study_is_refused_with_the_cause(string parts, string cause) => Assert.Contains(cause, Assert.Throws<InputException>(() => Plan(parts)).Message);

    [Fact]
    public void A_vast_study_is_refused_without_being_expanded()
    {
        var values = $"[{string.Join(',', Enumerable.Range(2, 100))}]";
        string[] keys = ["members", "window", "stride", "iterations", "observeEvery", "residualRuns"];

        Assert.Contains("2000 runs", Assert.Throws<InputException>(() => Plan($"\"vary\": {{{string.Join(',', keys.Select(key => $"\"{key}\": {values}"))}}}")).Message);
    }

    [Fact]
    public void Seeds_read_back_as_they_are_written() => Gen.OneOf(Gen.Int[0, 30], Gen.Int[int.MaxValue - 3, int.MaxValue]).ArrayUnique[1, 12]
        .Sample(seeds => SeedList.Parse(SeedList.Format(seeds)).SequenceEqual(seeds), seed: "0000000000a1", threads: 1);

    [Fact]
    public void Seeds_may_be_spelt_in_several_ways() => Assert.Equal([1, 2, 3, 5, 6, 8, 9], SeedList.Parse(" 1 - 3; 5..6 8–9,2"));

    [Theory]
    [InlineData("")]
    [InlineData("3-1")]
    [InlineData("-1")]
    [InlineData("1.5")]
    [InlineData("0-2147483647")]
    public void Other_seeds_are_refused(string text) => Assert.Throws<InputException>(() => SeedList.Parse(text));

    [Fact]
    public void Every_example_is_built_in_and_asks_for_the_same_runs_after_the_form()
    {
        var files = Directory.GetFiles(Path.Combine(Prerequisites.RepositoryRoot, "examples", "studies")).Select(Path.GetFileNameWithoutExtension);
        Assert.Equal(files.Order(), ReadyStudies.All.Select(study => study.Key).Order());

        static IEnumerable<string> Runs(StudyFile file) => StudyPlan.From(file, RunPlan.From).Cases.Select(item => $"{item.Arm.Variant} {item.Spec}").Order();
        Assert.All(ReadyStudies.All, study => Assert.Equal(Runs(study.File), Runs(StudyFile.Parse(new StudyDraft(study.File).ToFile().ToJson()))));
    }

    [Fact]
    public void The_study_of_changes_leads_from_the_paper_to_the_default_in_single_steps()
    {
        var specs = StudyPlan.From(ReadyStudies.Find("changes"), RunPlan.From).Arms.Select(arm => arm.Plan.Spec).ToList();
        var standard = RunPlan.From(Spec.Parse("""{"system": "tsunami"}""")).Spec;
        specs[0] = standard.With(specs[0]).With(SmootherSettings.AsPrinted).With(RunSettings.Method, "levda").With(SmootherSettings.Constraint, "auto");

        // An optimiser comes with its number of iterations, and inflation has two settings.
        static string Change(string key) => key switch { "iterations" => "optimizer", "additiveInflation" => "inflation", _ => key };
        Assert.All(specs.Zip(specs.Skip(1)), step => Assert.Single(step.First.Values.Except(step.Second.Values).Select(item => Change(item.Key)).Distinct()));
        Assert.Equal(standard.ToString(), specs[^1].ToString());
    }

    private static StudyPlan Plan(string parts) => StudyPlan.From(StudyFile.Parse($$"""{"spec": {"system": "tsunami"}, {{parts}}}"""), RunPlan.From);
}
