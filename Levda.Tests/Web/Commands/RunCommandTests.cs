using System.Globalization;
using System.Text.Json;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Formats.RunFolders;
using Levda.Tests.Support;
using Levda.Web.Commands;

namespace Levda.Tests.Web.Commands;

public sealed class RunCommandTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    private static string Model => PulseSystem.BasisModel.Value;

    [Theory]
    [InlineData("--members 1", "Members (--members) must be between 2 and 2000, not 1.")]
    [InlineData("--noise -0.1", "Noise (--noise) must be between 0.0001 and 10, not -0.1.")]
    [InlineData("--method magic", "There is no method 'magic'.")]
    [InlineData("--window 1.5", "must be a whole number")]
    [InlineData("--parameter speed=7", "speed must be between 0.1 and 0.5, not 7.")]
    [InlineData("--parameter depth=1", "has no parameter 'depth'")]
    [InlineData("--parameter speed", "takes NAME=NUMBER")]
    [InlineData("--system tsunami", "trained for pulse, not for tsunami")]
    [InlineData("--membres 5", "There is no option --membres. Did you mean --members?")]
    [InlineData("--obs a.csv", "Did you mean --observations?")]
    [InlineData("--method letfk", "Did you mean letkf?")]
    [InlineData("--sampling movng", "Did you mean moving?")]
    [InlineData("--zebra", "There is no option --zebra. See levda run --help.")]
    [InlineData("--pack --follow --observations a.csv", "cannot be packed")]
    [InlineData("missing.json", "missing.json does not exist")]
    public async Task Bad_input_gets_one_sentence_and_exit_code_two(string arguments, string cause) => await AssertRefused(cause, ["--model", Model, .. arguments.Split(' ')]);

    [Fact]
    public async Task The_help_has_every_flag_once_with_the_common_ones_first()
    {
        using var output = new StringWriter();

        Assert.Equal(0, await CommandLine.RunAsync(["run", "--help"], output));

        var flags = output.ToString().Split('\n').Where(line => line.StartsWith("  --", StringComparison.Ordinal)).Select(line => line.Split(' ')[2]).ToList();
        Assert.Equal(["--out", "--system"], flags[..2]);
        Assert.All(RunPlan.AllSettings, setting => Assert.Single(flags, setting.Flag));
    }

    [Fact]
    public async Task Packing_halves_the_analysis_and_xarray_finds_it_far_closer_than_the_spread()
    {
        await Run("whole", "--model", Model);
        await Run("packed", "--model", Model, "--pack");

        var printed = Python.Run(folder.Root, """
            whole, packed = xr.open_dataset('whole/analysis.nc'), xr.open_dataset('packed/analysis.nc')
            assert whole.attrs == packed.attrs and whole.time.equals(packed.time) and packed.height.encoding['dtype'] == 'int16'
            print(max(float((whole[name] - packed[name]).std() / whole.height_spread.median()) for name in whole))
            """);

        Assert.InRange(double.Parse(printed, CultureInfo.InvariantCulture), 1e-6, 0.1);
        Assert.InRange((double)new FileInfo(folder.PathOf("packed/analysis.nc")).Length / new FileInfo(folder.PathOf("whole/analysis.nc")).Length, 0.49, 0.53);
    }

    [Fact]
    public async Task A_truncated_model_is_named_as_such()
    {
        await File.WriteAllBytesAsync(folder.PathOf("cut.levda"), File.ReadAllBytes(Model)[..5000], TestContext.Current.CancellationToken);

        await AssertRefused("cut.levda is truncated", "--model", folder.PathOf("cut.levda"));
    }

    [Fact]
    public async Task A_sensor_outside_the_domain_is_named_whether_or_not_others_remain()
    {
        const string Outside = "time,x,y,variable,value,sigma\n0,0.5,7,height,0.1,0.01\n";
        await File.WriteAllTextAsync(folder.PathOf("none.csv"), Outside, TestContext.Current.CancellationToken);
        await File.WriteAllTextAsync(folder.PathOf("some.csv"), Outside + "0,0.5,0.5,height,0.1,0.1\n", TestContext.Current.CancellationToken);

        await AssertRefused("outside the model's domain", "--model", Model, "--observations", folder.PathOf("none.csv"));
        var (code, _, warning) = await Run("some", "--model", Model, "--observations", folder.PathOf("some.csv"));

        Assert.Equal(0, code);
        Assert.Contains("outside the model's domain", warning, StringComparison.Ordinal);
        Assert.Equal((1, 1), (Summary("some").Observations.Used, Summary("some").Observations.Rejected));
    }

    [Fact]
    public async Task Flags_override_the_spec_file_and_the_summary_can_be_run_again()
    {
        await File.WriteAllTextAsync(folder.PathOf("spec.json"), """{"members": 12, "seed": 3, "parameter": {"lane": 0.4}}""", TestContext.Current.CancellationToken);

        await Run("first", folder.PathOf("spec.json"), "--model", Model, "--seed", "4", "--parameter", "speed=0.3");
        var first = Summary("first");
        await File.WriteAllTextAsync(folder.PathOf("again.json"), first.Spec.ToString(), TestContext.Current.CancellationToken);
        await Run("again", folder.PathOf("again.json"));

        Assert.Equal((12.0, 4.0, 5.0), (first.Spec.Values["members"], first.Spec.Values["seed"], first.Spec.Values["window"]));
        Assert.Equal((0.3, 0.4), (first.Parameters["speed"].Truth, first.Parameters["lane"].Truth));
        Assert.Equal(File.ReadAllText(Folder("first").Metrics), File.ReadAllText(Folder("again").Metrics));
        Assert.Equal(1 + 9, File.ReadAllLines(Folder("first").Metrics).Length);
    }

    [Theory]
    [InlineData("grid")]
    [InlineData("irregular")]
    public async Task Observations_fed_back_give_the_same_analysis_with_no_truth(string sampling)
    {
        await Run("twin", "--model", Model, "--sampling", sampling);
        await Run("free", "--model", Model, "--sampling", sampling, "--method", "none", "--members", "7");
        await Run("table", "--model", Model, "--observations", Folder("twin").Observations);

        Assert.Equal(File.ReadAllText(Folder("twin").Observations), File.ReadAllText(Folder("free").Observations));
        Assert.InRange(Summary("twin").RelativeRmse.Value, 0, Math.Min(0.03, Summary("free").RelativeRmse.Value / 5));
        Assert.Equal(Summary("twin").Parameters["speed"].Mean.Value, Summary("table").Parameters["speed"].Mean.Value, 1e-4);
        using var json = JsonDocument.Parse(File.ReadAllText(Folder("table").Summary));
        Assert.All(["relativeRmse", "rmse", "spreadErrorRatio", "crps"], name => Assert.Equal(JsonValueKind.Null, json.RootElement.GetProperty(name).ValueKind));
    }

    [Fact]
    public async Task A_diverged_ensemble_ends_the_run_with_its_scores_so_far()
    {
        var (code, _, warning) = await Run(
            "wild", "--system", "lorenz96", "--method", "levda-paper", "--window", "0", "--iterations", "1", "--members", "10",
            "--additive-inflation", "10", "--observe-every", "2", "--noise", "10");

        Assert.Equal(0, code);
        Assert.Contains("diverged", warning, StringComparison.Ordinal);
        Assert.True(Summary("wild").Diverged);
        Assert.InRange(File.ReadAllLines(Folder("wild").Metrics).Length, 2, 1000);
    }

    [Fact]
    public async Task A_tsunamis_table_gets_a_choice_of_model_a_verdict_and_the_worst_wave()
    {
        var table = "time,x,y,variable,value,sigma\n0,8e5,8e5,eta,0.5,0.01\n900,8e5,8e5,eta,0.3,0.01\n";
        await File.WriteAllTextAsync(folder.PathOf("gauge.csv"), table, TestContext.Current.CancellationToken);

        var (code, output, _) = await Run("gauge", "--system", "tsunami", "--observations", folder.PathOf("gauge.csv"), "--members", "8");

        Assert.Equal(0, code);
        string[] phrases = ["Levda took the general model", Summary("gauge").ModelFit.Message, "At the worst point on the coast", "with caution"];
        Assert.All(phrases, phrase => Assert.Contains(phrase, output, StringComparison.Ordinal));
    }

    public void Dispose() => folder.Dispose();

    private RunFolder Folder(string name) => new(folder.PathOf(name));

    private RunSummary Summary(string name) => Folder(name).ReadSummary();

    private async Task AssertRefused(string cause, params string[] arguments)
    {
        var (code, _, error) = await Run("refused", arguments);

        Assert.Equal(2, code);
        Assert.Contains(cause, Assert.Single(error.Split('\n', StringSplitOptions.RemoveEmptyEntries)), StringComparison.Ordinal);
        Assert.False(File.Exists(Folder("refused").Summary));
    }

    private async Task<(int Code, string Output, string Error)> Run(string name, params string[] arguments)
    {
        using StringWriter output = new(), error = new();
        var code = await CommandLine.RunAsync(["run", .. arguments, "--out", folder.PathOf(name)], output, error);
        return (code, output.ToString(), error.ToString());
    }
}
