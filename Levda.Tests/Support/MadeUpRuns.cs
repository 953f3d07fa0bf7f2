using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Grids;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;

namespace Levda.Tests.Support;

/// <summary>Finished runs with the scores that a test wants, made without an engine.</summary>
internal static class MadeUpRuns
{
    public static readonly string[] AwkwardNames = ["<img src=x onerror=alert(1)>", "=1+1", "50%_a&b"];

    public static RunSummary Summary(double? error, double? spreadErrorRatio = 1, bool diverged = false) => new()
    {
        Spec = Spec.Empty,
        RelativeRmse = error,
        Rmse = error,
        SpreadErrorRatio = spreadErrorRatio,
        Diverged = diverged,
        Variables = new Dictionary<string, VariableMetrics>(),
        Parameters = new Dictionary<string, ParameterEstimate>(),
        Observations = new(1, 0),
        Seconds = new(1, 2),
        Device = "cpu",
        LevdaVersion = LevdaVersion.Current,
    };

    /// <param name="error">Its relative RMSE.</param>
    /// <param name="settings">What sets it apart from the default tsunami run, as JSON.</param>
    /// <param name="name">Its name.</param>
    /// <param name="diverged">Whether it did.</param>
    public static Run Run(double? error, string settings = "{}", string name = null, bool diverged = false)
    {
        var spec = RunPlan.From(Spec.Empty.With(CommonSettings.System, "tsunami").With(Spec.Parse(settings))).Spec;
        return new Run
        {
            Id = Ids.New(),
            Kind = RunKind.Assimilation,
            State = RunState.Succeeded,
            Name = name,
            Spec = spec,
            SpecHash = Ids.New(),
            System = spec.Get(CommonSettings.System),
            Method = spec.Get(RunSettings.Method),
            Seed = spec.Get(CommonSettings.Seed),
            Queue = "",
            RelativeRmse = error,
            Summary = JsonSerializer.Serialize(Summary(Json.Finite(error), diverged: diverged), Json.Options),
        };
    }

    public static async Task StoreAsync(this LevdaDatabase database, params Run[] runs)
    {
        await using var db = database.Open();
        db.Runs.AddRange(runs);
        await db.SaveChangesAsync();
    }

    /// <summary>Stores a run with its error at each output time, and maps of its last few.</summary>
    public static async Task<string> StoreAsync(this LevdaDatabase database, DataDirectory data, Run run, params double?[] errors)
    {
        var system = SystemCatalog.Get(run.System).Description;
        AtomicFile.WriteJson(data.Run(run.Id).System, system with { Times = new TimeAxis(errors.Length, 1, "1"), Grid = new(Axis.Uniform("x", "m", 0, 1, 2), Axis.Uniform("y", "m", 0, 1, 2)) });
        float[] fields = [.. Enumerable.Range(0, 4 * system.Variables.Count).Select(index => (float)index)];
        foreach (var step in Enumerable.Range(0, errors.Length).TakeLast(5))
            MapFrame.Write(data.Run(run.Id).Map(step), system.Variables.Count, [fields, fields, fields]);

        await using var db = database.Open();
        db.Runs.Add(run);
        db.Reports.AddRange(errors.Select((error, step) => new StoredReport
        {
            RunId = run.Id,
            Sequence = step + 1,
            Key = $"{step}",
            Content = JsonSerializer.Serialize<Report>(new StepReport(new StepMetrics(step, step) { RelativeRmse = error, Rmse = error, Fit = new(1, error, error, error, error, 1) }, 1), Json.Options),
        }));
        await db.SaveChangesAsync();
        return run.Id;
    }
}
