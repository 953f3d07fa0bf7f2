using System.Text.Json;
using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Grids;
using Levda.Engine.Systems;
using Levda.Tests.Support;
using Levda.Web.Commands;

namespace Levda.Tests.Web.Commands;

/// <summary>On made-up maps of 2 × 2 points, 100 km apart. The wave is sure in the south-west, and never reaches the north-east.</summary>
public sealed class WaveCommandTests : IDisposable
{
    private const float Never = float.NaN;

    private readonly TemporaryFolder folder = new();

    public WaveCommandTests()
    {
        (string Name, float[] Values)[] maps =
        [
            ("highest_wave", [1.5f, 0.03f, 0.015f, 0.001f]),
            ("highest_wave_low", [1.25f, 0.01f, 0.01f, 0]),
            ("highest_wave_high", [1.75f, 0.05f, 0.025f, 0.002f]),
            ("arrival_time", [3900, 7000, Never, Never]),
            ("arrival_time_low", [3540, 6600, 7080, Never]),
            ("arrival_time_high", [4200, Never, Never, Never]),
            ("arrival_probability", [1, 0.7f, 0.2f, 0]),
        ];
        var grid = new Grid(Axis.Uniform("x", "m", 0, 1e5, 2), Axis.Uniform("y", "m", 0, 1e5, 2));
        var fields = maps.Select(map => (new Variable(map.Name, map.Name, "1"), map.Values)).ToList();
        new WaveMaps(grid, fields, arrivalHeight: 0.02, until: 7200).Write(Run.Waves, "Made up");
    }

    private RunFolder Run => new(folder.Root);

    [Theory]
    [InlineData("--x 40000 --y 0", "x 0 km, y 0 km", "1.50 m, 90% interval 1.25 m to 1.75 m", "1 h 5 min, 90% interval 59 min to 1 h 10 min")]
    [InlineData("--x 60000 --y 0", "x 100 km, y 0 km", "1 h 50 min to after the run's end", "in 70% of the members")]
    [InlineData("--x 0 --y 1e5", "0.015 m", "Probably none", "in 20% of the members")]
    [InlineData("--x 1e5 --y 1e5", "None expected", "It may come later", "the first 2 h")]
    public async Task It_gives_the_nearest_point_in_words(string place, params string[] phrases)
    {
        var (code, output, _) = await WaveAsync(place);

        Assert.Equal(0, code);
        Assert.All(phrases, phrase => Assert.Contains(phrase, output));
    }

    [Fact]
    public async Task Json_has_metres_and_seconds_and_null_past_the_end()
    {
        var wave = JsonElement.Parse((await WaveAsync("--x 1e5 --y 0 --json")).Output);

        var arrival = wave.GetProperty("arrivalTime");
        Assert.Equal((1e5, 7000), (wave.GetProperty("x").GetDouble(), arrival.GetProperty("median").GetDouble()));
        Assert.Equal(JsonValueKind.Null, arrival.GetProperty("high").ValueKind);
    }

    [Theory]
    [InlineData(ModelFit.Fits, false)]
    [InlineData(ModelFit.Doubtful, true)]
    [InlineData(ModelFit.DoesNotFit, true)]
    public async Task Figures_come_with_a_warning_unless_the_model_fits(string verdict, bool warns)
    {
        AtomicFile.WriteJson(Run.Summary, MadeUpRuns.Summary(0.1) with { ModelFit = new(verdict, "tsunami", "") });

        Assert.Equal(warns, (await WaveAsync("--x 0 --y 0")).Output.Contains("these figures"));
        Assert.Contains($"\"verdict\": \"{verdict}\"", (await WaveAsync("--x 0 --y 0 --json")).Output);
    }

    [Theory]
    [InlineData("--x 2e5 --y 0", "outside the basin")]
    [InlineData("--x NaN --y 0", "outside the basin")]
    [InlineData("--x east --y 0", "east")]
    [InlineData("--x 0", "--y")]
    public Task A_bad_place_gets_one_sentence_and_exit_code_two(string place, string cause) => AssertRefusedAsync(place, cause);

    [Fact]
    public async Task Damaged_and_missing_files_are_named()
    {
        File.WriteAllText(Run.Summary, "{");
        await AssertRefusedAsync("--x 0 --y 0", "summary.json is damaged");

        File.WriteAllBytes(Run.Waves, File.ReadAllBytes(Run.Waves)[..100]);
        await AssertRefusedAsync("--x 0 --y 0", "waves.nc");

        File.Delete(Run.Waves);
        await AssertRefusedAsync("--x 0 --y 0", "There is no waves.nc");
    }

    public void Dispose() => folder.Dispose();

    private async Task AssertRefusedAsync(string place, string cause)
    {
        var (code, output, error) = await WaveAsync(place);

        Assert.Equal((2, ""), (code, output));
        Assert.Contains(cause, Assert.Single(error.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }

    private async Task<(int Code, string Output, string Error)> WaveAsync(string options)
    {
        using StringWriter output = new(), error = new();
        var code = await CommandLine.RunAsync(["wave", folder.Root, .. options.Split(' ')], output, error);
        return (code, output.ToString(), error.ToString());
    }
}
