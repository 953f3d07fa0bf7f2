using System.Globalization;
using System.Xml.Linq;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Tests.Support;
using Levda.Web.Commands;

namespace Levda.Tests.Web.Commands;

public sealed class StudyCommandTests : IDisposable
{
    private const string Free = """{"system": "tsunami", "method": "none", "members": 2, "stride": 50}""";

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task It_resumes_where_it_stopped_and_its_table_holds_what_single_runs_give()
    {
        var file = Write("size.json", $$"""{"spec": {{Free}}, "vary": {"members": [2, 3]}, "seeds": [1, 2]}""");
        Assert.Contains("1 run: 0 reused, 1 to do", (await StudyAsync(file, "--seeds", "2", "--only", "members=3")).Text);

        var (exit, text) = await StudyAsync(file);

        Assert.Equal(0, exit);
        Assert.Contains("4 runs: 1 reused, 3 to do", text);
        var rows = File.ReadLines(folder.PathOf("out/size-runs.csv")).Select(line => line.Split(',')).ToList();
        double[] errors = [.. rows.Where(row => row[2] == "Members 3").Select(row => double.Parse(row[Array.IndexOf(rows[0], "relative_rmse")], CultureInfo.InvariantCulture))];
        var alone = Experiment.Run(Spec.Parse(Free).With("members", 3).With("seed", 1), null, cancellation: TestContext.Current.CancellationToken);
        Assert.Equal(alone.RelativeRmse.Value, errors[0], 1e-6);

        var summary = File.ReadLines(folder.PathOf("out/size-summary.csv")).Last().Split(',');
        Assert.Equal(errors.Average(), double.Parse(summary[4], CultureInfo.InvariantCulture), 1e-12);
        Assert.Equal(Math.Abs(errors[0] - errors[1]) / Math.Sqrt(2), double.Parse(summary[5], CultureInfo.InvariantCulture), 1e-12);
        Assert.Equal(2, XDocument.Load(folder.PathOf("out/size-relative-rmse.svg")).Descendants().Count(element => element.Name.LocalName == "circle"));
        Assert.Empty(Directory.GetFiles(folder.Root, "*.nc", SearchOption.AllDirectories));

        Assert.Contains("1 run: 1 reused, 0 to do", (await StudyAsync(Write("other.json", $$"""{"spec": {{Free}}}"""))).Text);
        await File.WriteAllTextAsync(folder.PathOf($"out/runs/{rows[1][0]}/scores.json"), "{\"formatV", TestContext.Current.CancellationToken);
        Assert.Contains("3 reused, 1 to do", (await StudyAsync(file, "--dry-run")).Text);
        Assert.Contains("0 reused, 4 to do", (await StudyAsync(file, "--dry-run", "--fields")).Text);
    }

    [Fact]
    public async Task A_run_that_fails_does_not_stop_the_others_and_a_file_counts_by_its_content()
    {
        var (bad, good) = (Write("bad.csv", "no,places\n1,2\n"), Write("good.csv", "x,y\n1e5,2e5\n"));
        var file = Write("places.json", $$$"""{"spec": {{{Free}}}, "vary": {"sensors": ["{{{bad}}}", "{{{good}}}"]}}""");

        var (exit, text) = await StudyAsync(file, "--fields");

        Assert.Equal(1, exit);
        Assert.Contains("0 of 1 (1 failed)", text);
        Assert.Single(Directory.GetFiles(folder.Root, "analysis.nc", SearchOption.AllDirectories));
        Assert.Contains("1 reused", (await StudyAsync(file, "--dry-run")).Text);
        Write("good.csv", "x,y\n1e5,3e5\n");
        Assert.Contains("0 reused", (await StudyAsync(file, "--dry-run")).Text);
    }

    [Fact]
    public async Task A_ready_study_goes_by_its_name_and_reports_what_is_left_out()
    {
        var (exit, text) = await StudyAsync("sampling", "--dry-run", "--seeds", "1-2", "--only", "method=levda,ld-ensf", "--only", "sampling=moving");

        Assert.Equal(0, exit);
        Assert.Contains("Left out: LD-EnSF, sampling moving", text);
        Assert.Contains("2 runs: 0 reused", text);
        Assert.False(Directory.Exists(folder.PathOf("out")));
    }

    [Theory]
    [InlineData("There is no file absent.json", "absent.json")]
    [InlineData("--only takes", "noise", "--only", "method")]
    [InlineData("no setting 'metod'", "noise", "--only", "metod=levda")]
    [InlineData("Seeds must be", "noise", "--seeds", "ten")]
    public async Task Bad_input_is_refused_before_any_run(string cause, params string[] arguments)
    {
        var (exit, text) = await StudyAsync(arguments);

        Assert.Equal(2, exit);
        Assert.Contains(cause, text);
    }

    private string Write(string name, string text)
    {
        File.WriteAllText(folder.PathOf(name), text);
        return folder.PathOf(name).Replace('\\', '/');
    }

    private async Task<(int Exit, string Text)> StudyAsync(params string[] arguments)
    {
        using var text = new StringWriter();
        return (await CommandLine.RunAsync(["study", .. arguments, "--out", folder.PathOf("out")], text, text), text.ToString());
    }
}
