using Levda.Engine.Specs;
using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Studies;
using Levda.Tests.Support;
using Levda.Web.Studies;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Levda.Tests.Jobs;

public sealed class RunQueryTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Both_databases_search_sort_and_page_alike(bool onPostgres)
    {
        using var folder = new TemporaryFolder();
        await using var postgres = onPostgres ? await PostgresServer.StartAsync() : null;

        // Hangfire keeps the logger factory in a static, so it must outlive these services.
        await using var services = new ServiceCollection().AddSingleton<ILoggerFactory>(NullLoggerFactory.Instance).AddLogging()
            .AddLevdaJobs(new JobsOptions(folder.Root, postgres?.ConnectionString, Workers: 0)).AddLab().BuildServiceProvider();
        var (database, reader) = (services.GetRequiredService<LevdaDatabase>(), services.GetRequiredService<RunReader>());
        await database.MigrateAsync(TestContext.Current.CancellationToken);
        Run[] runs =
        [
            MadeUpRuns.Run(0.2, name: "beta"), MadeUpRuns.Run(double.NaN, name: "50%_a&b"), MadeUpRuns.Run(0.1, name: "Zeta Étude"), MadeUpRuns.Run(null),
            MadeUpRuns.Run(0.3, """{"method": "letkf"}""", "Alpha"), MadeUpRuns.Run(double.NegativeInfinity, name: "50 xa&b"),
        ];
        await database.StoreAsync(runs);
        await services.GetRequiredService<RunEditor>().EditAsync(runs[0].Id, new RunLabels(Tags: ["café \"1\"", "paper"], Notes: "Second\nthoughts"));
        async Task<string> FoundAsync(RunQuery query) => string.Concat((await reader.ListAsync(query)).Items.Select(found => Array.FindIndex(runs, run => run.Id == found.Id)));

        Assert.Equal("543210", await FoundAsync(new()));
        Assert.Equal("204531", await FoundAsync(new() { Sort = RunOrder.RelativeRmse, Descending = false }));
        Assert.Equal("402531", await FoundAsync(new() { Sort = RunOrder.RelativeRmse }));
        Assert.Equal("25", await FoundAsync(new(Page: 2, PageSize: 2) { Sort = RunOrder.RelativeRmse }));
        Assert.EndsWith("4023", await FoundAsync(new() { Sort = RunOrder.Name, Descending = false }));
        Assert.Equal("1", await FoundAsync(new() { Search = "50%_a" }));
        Assert.Equal("2", await FoundAsync(new() { Search = "éTUDE zeta" }));
        Assert.Equal("0", await FoundAsync(new() { Search = "THOUGHTS café" }));
        Assert.Equal("3", await FoundAsync(new() { Search = runs[3].Id[..8] }));
        Assert.Equal("4", await FoundAsync(new(Method: "letkf")));
        Assert.Equal("0", await FoundAsync(new() { Tag = "café \"1\"" }));
        Assert.Equal("", await FoundAsync(new() { Tag = "pap" }));
        Assert.Equal("", await FoundAsync(new(System: "\0") { Search = "\\\0'", Tag = "\0", Study = "\0" }));

        var studies = services.GetRequiredService<StudyQueue>();
        var study = await studies.LaunchAsync(new StudyFile { Spec = Spec.Parse("""{"system": "tsunami"}"""), Seeds = [1, 2] }, null);
        await studies.CancelAsync(study);
        await studies.RetryAsync(study);
        Assert.Equal(2, (await reader.ListAsync(new RunQuery(State: RunState.Queued) { Study = study }, TestContext.Current.CancellationToken)).Total);
        Assert.Equal(2, (await services.GetRequiredService<StudyReader>().FindAsync(study, TestContext.Current.CancellationToken)).Progress.Queued);
    }
}
