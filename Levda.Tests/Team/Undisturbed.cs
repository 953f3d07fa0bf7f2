using System.Collections.Concurrent;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Team;

/// <summary>What a run gives when the library carries it out in this process, with no queue, worker or fault.</summary>
internal sealed record Undisturbed(JsonElement Steps, string Table, byte[] Analysis)
{
    public const int RingSteps = 1001;

    private static readonly ConcurrentDictionary<string, Lazy<Undisturbed>> Known = new();

    /// <summary>A cheap run with many windows, so that a fault can be made to fall among them.</summary>
    public static Spec Ring() => Spec.Parse("""{"system": "lorenz96", "method": "letkf", "members": 7, "inflation": 1.04, "localization": 4, "observeEvery": 4}""");

    public static Undisturbed Of(Spec spec) => Known.GetOrAdd(spec.ToString(), _ => new(() =>
    {
        using var folder = new TemporaryFolder();
        List<Report> reports = [];
        Experiment.Run(spec, folder.Root, new RunOptions { Progress = reports.Add });
        return new(
            JsonSerializer.SerializeToElement(reports.OfType<StepReport>().Select(step => step.Metrics), Json.Options),
            File.ReadAllText(folder.PathOf("metrics.csv")),
            File.ReadAllBytes(folder.PathOf("analysis.nc")));
    })).Value;

    /// <summary>Waits for the run, and checks each stored window and its files.</summary>
    public async Task<JsonElement> AssertMatchedAsync(LevdaServer server, string id, string state = "succeeded")
    {
        var run = await server.WaitForAsync(id, state);
        Assert.True(JsonElement.DeepEquals(Steps, await server.GetAsync($"api/v1/runs/{id}/metrics")), $"The windows of run {id} differ from those of an undisturbed run.");
        Assert.Equal(Table, await server.Http.GetStringAsync($"api/v1/runs/{id}/files/metrics.csv"));
        Assert.Equal(Analysis, await server.Http.GetByteArrayAsync($"api/v1/runs/{id}/files/analysis.nc"));
        return run;
    }
}
