using Levda.Engine.Tools.Tuning;
using Levda.Tests.Support;
using Levda.Web.Commands;

namespace Levda.Tests.Web.Commands;

public sealed class TuneCommandTests : IDisposable
{
    private const string Filter = """ "spec": {"system": "lorenz96", "method": "letkf", "members": 10, "observeEvery": 2}""";

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    private async Task<(int Exit, string Text)> Tune(string grid)
    {
        await File.WriteAllTextAsync(folder.PathOf("grid.json"), grid, TestContext.Current.CancellationToken);
        using var text = new StringWriter();
        return (await CommandLine.RunAsync(["tune", folder.PathOf("grid.json")], text, text), text.ToString());
    }

    [Fact]
    public async Task It_tries_every_combination_and_names_the_best_that_did_not_diverge()
    {
        const string Wild = """{"method": ["levda-paper"], "window": [0], "additiveInflation": [10], "iterations": [1], "noise": [10]}""";
        var (exit, text) = await Tune($$"""{ {{Filter}}, "grids": [{"localization": [0, 4], "inflation": [1.05]}, {{Wild}}]}""");
        Assert.Equal(0, exit);
        Assert.Contains("Means over seed 1001", text);
        Assert.Matches(@"\d%.*--inflation 1.05 --localization 0", text);
        Assert.Matches("diverged on 1 of 1.*--additive-inflation 10", text);
        Assert.Contains("Best: --inflation 1.05 --localization 4", text);
    }

    [Theory]
    [InlineData(""" "seeds": [1], "grids": [{"inflation": [1, 1.1]}]""", "validation seeds")]
    [InlineData(""" "grids": [{"inflation": [1, 99]}]""", "between 0.5 and 10")]
    [InlineData(""" "grids": [{"inflaton": [1]}]""", "no setting 'inflaton'")]
    [InlineData(""" "grids": [{"window": [1, 2]}]""", "letkf has no setting 'window'")]
    [InlineData(""" "grids": [{"seed": [1, 2]}]""", "under seeds")]
    [InlineData(""" "grids": [{"inflation": []}]""", "no values")]
    [InlineData(""" "grids": [{"inflation": 1}]""", "a list of values")]
    [InlineData(""" "grid": {}""", "cannot be read at $.grid")]
    [InlineData(""" "formatVersion": 2""", "format version")]
    public async Task A_bad_grid_is_refused_before_anything_runs(string rest, string cause)
    {
        var (exit, text) = await Tune($"{{{Filter}, {rest}}}");
        Assert.Equal(2, exit);
        Assert.Contains(cause, text);
        Assert.DoesNotContain("Means over", text);
    }

    [Fact]
    public void The_grids_of_the_full_state_methods_can_run()
    {
        var paths = Directory.GetFiles(Path.Combine(Prerequisites.RepositoryRoot, "examples", "tuning"), "*.json")
            .Where(path => Path.GetFileName(path).Split('-')[0] is "letkf" or "4denvar" or "ensf").ToList();
        Assert.NotEmpty(paths);
        Assert.All(paths, path => Assert.NotEmpty(TuningPlan.Read(path).Candidates));
    }
}
