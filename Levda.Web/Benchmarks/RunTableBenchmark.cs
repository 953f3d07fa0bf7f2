using System.Diagnostics;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;
using static System.FormattableString;

namespace Levda.Web.Benchmarks;

/// <summary>Times the run table's queries over made-up runs.</summary>
internal static class RunTableBenchmark
{
    public const int Runs = 10_000;

    private static readonly (string Title, RunQuery Query)[] Queries =
    [
        ("Newest first", new()),
        ("Last page", new(Page: Runs / 25)),
        ("By relative RMSE, middle page", new(Page: Runs / 50) { Sort = RunOrder.RelativeRmse, Descending = false }),
        ("By name", new() { Sort = RunOrder.Name, Descending = false }),
        ("Search for two words", new() { Search = "sweep 42" }),
        ("Search that finds nothing", new() { Search = "no such run" }),
        ("By tag", new() { Tag = "batch-7" }),
        ("System, method and state, by CRPS", new(State: RunState.Succeeded, System: "tsunami", Method: "levda") { Sort = RunOrder.Crps }),
    ];

    /// <param name="connection">A PostgreSQL database that holds no runs, or null for a temporary SQLite file. The made-up runs are removed afterwards.</param>
    /// <param name="repeats">Timings after the first.</param>
    /// <param name="output">Takes a Markdown table.</param>
    /// <exception cref="InputException">The database cannot be reached, or is in use.</exception>
    public static async Task RunAsync(string? connection, int repeats, TextWriter output)
    {
        var folder = Directory.CreateTempSubdirectory("levda-bench-");
        try
        {
            await using var services = new ServiceCollection().AddLogging().AddLevdaJobs(new JobsOptions(folder.FullName, connection, Workers: 0)).BuildServiceProvider();
            var database = services.GetRequiredService<LevdaDatabase>();
            await database.MigrateAsync();
            await using var db = database.Open();
            if (await db.Runs.AnyAsync())
                throw new InputException("The database has runs in it. Give the benchmark an empty one.");

            List<Run> runs = [.. MadeUp()];
            db.Runs.AddRange(runs);
            await db.SaveChangesAsync();
            try
            {
                await output.WriteLineAsync(Invariant($"\n| {Runs:N0} runs on {(connection is null ? "SQLite" : "PostgreSQL")} | Matches | First | Median |\n|---|--:|--:|--:|"));
                foreach (var (title, query) in Queries)
                    await output.WriteLineAsync(await TimeAsync(services.GetRequiredService<RunReader>(), title, query, repeats));
            }
            finally
            {
                var ids = runs.ConvertAll(run => run.Id);
                await db.Runs.Where(run => ids.Contains(run.Id)).ExecuteDeleteAsync();
            }
        }
        finally
        {
            Microsoft.Data.Sqlite.SqliteConnection.ClearAllPools();
            folder.Delete(recursive: true);
        }
    }

    private static async Task<string> TimeAsync(RunReader reader, string title, RunQuery query, int repeats)
    {
        List<double> times = [];
        var matches = 0;
        while (times.Count <= repeats)
        {
            var clock = Stopwatch.StartNew();
            matches = (await reader.ListAsync(query)).Total;
            times.Add(clock.Elapsed.TotalMilliseconds);
        }

        return Invariant($"| {title} | {matches:N0} | {times[0]:0} ms | {times.Skip(1).Order().ElementAt(repeats / 2):0} ms |");
    }

    /// <summary>Rows of a real run's size. One in ten has failed, and has no scores.</summary>
    private static IEnumerable<Run> MadeUp()
    {
        var random = new Random(1);
        string[] systems = ["tsunami", "kolmogorov", "atmosphere"], methods = ["levda", "ld-ensf", "letkf", "none"];
        var spec = Spec.Empty.Complete(RunPlan.AllSettings, Spec.Empty);
        var summary = JsonSerializer.Serialize(
            new RunSummary
            {
                Spec = spec,
                Variables = systems.ToDictionary(name => name, _ => new VariableMetrics(random.NextDouble(), random.NextDouble(), random.NextDouble(), random.NextDouble())),
                Parameters = systems.ToDictionary(name => name, _ => new ParameterEstimate(random.NextDouble(), random.NextDouble(), random.NextDouble())),
                RankHistogram = [.. Enumerable.Range(0, 20).Select(_ => random.NextDouble())],
                Observations = new(1, 0),
                Seconds = new(1, 2),
                Device = "cpu",
                LevdaVersion = LevdaVersion.Current,
            },
            Json.Options);
        for (var index = 0; index < Runs; index++)
        {
            var succeeded = index % 10 > 0;
            double? Figure() => succeeded ? random.NextDouble() : null;
            yield return new Run
            {
                Id = Ids.New(),
                Kind = RunKind.Assimilation,
                State = succeeded ? RunState.Succeeded : RunState.Failed,
                Name = index % 3 > 0 ? $"Sweep {random.Next(1000)}" : null,
                Tags = [$"batch-{index % 50}"],
                Notes = index % 7 == 0 ? "Made up for timing the run table." : null,
                Spec = spec,
                SpecHash = Ids.New(),
                System = systems[random.Next(systems.Length)],
                Method = methods[random.Next(methods.Length)],
                Queue = "",
                Summary = succeeded ? summary : null,
                RelativeRmse = Figure(),
                Crps = Figure(),
            };
        }
    }
}
