using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs.Runs;

namespace Levda.Jobs.Studies;

/// <summary>The scores of a run that <c>levda study</c> carried out.</summary>
internal sealed record FinishedRun(int FormatVersion, RunSummary Summary, TimeAxis Times, IReadOnlyList<StepMetrics> Steps);

/// <summary>A folder of finished runs, each named by a hash of its completed spec and of the content of its files. Studies can share it.</summary>
/// <param name="root">The folder.</param>
/// <param name="withFields">Whether each run needs all the files of <c>levda run</c>, and not its scores alone.</param>
internal sealed class FinishedRuns(string root, bool withFields)
{
    private const int FormatVersion = 1;

    private readonly ConcurrentDictionary<string, string> checksums = [];

    public string IdOf(StudyCase item)
    {
        var plan = item.Arm.Plan!;
        var identity = plan.Request.With(CommonSettings.Seed, item.Seed).With(RunSettings.Model, plan.ModelContent());
        foreach (var setting in RunPlan.AllSettings.Where(setting => setting.Kind == SettingKind.File && setting.Key != RunSettings.Model.Key))
            identity = identity.With(setting.Key, identity.Values.GetValueOrDefault(setting.Key) is string path ? ChecksumOf(path) : null);
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(identity.ToString())))[..16];
    }

    /// <summary>Null if the run is still to be done.</summary>
    public FinishedRun? Find(string id)
    {
        if (!File.Exists(ScoresPath(id)) || (withFields && !File.Exists(new RunFolder(Path.Combine(root, id)).Summary)))
            return null;
        try
        {
            return JsonSerializer.Deserialize<FinishedRun>(File.ReadAllBytes(ScoresPath(id)), Json.Options) is { FormatVersion: FormatVersion } run ? run : null;
        }
        catch (JsonException)
        {
            // A damaged file costs one run, and not the study.
            return null;
        }
    }

    public FinishedRun Carry(StudyCase item, RunOptions options, CancellationToken cancellation)
    {
        var id = IdOf(item);
        AtomicFile.CheckWritable(ScoresPath(id));
        List<StepMetrics> steps = [];
        void Listen(Report report)
        {
            if (report is StepReport step)
                steps.Add(step.Metrics);
            options.Progress?.Invoke(report);
        }

        var summary = Experiment.Run(item.Spec, withFields ? Path.Combine(root, id) : null, options with { Progress = Listen }, cancellation);
        var run = new FinishedRun(FormatVersion, summary, item.Arm.Plan!.System.Times, steps);
        AtomicFile.Write(ScoresPath(id), stream => JsonSerializer.Serialize(stream, run, Json.Options));
        return run;
    }

    private string ScoresPath(string id) => Path.Combine(root, id, "scores.json");

    private string ChecksumOf(string path)
    {
        if (checksums.TryGetValue(path, out var known))
            return known;
        using var file = UserFile.Open(path);
        return checksums[path] = Convert.ToHexStringLower(SHA256.HashData(file));
    }
}
