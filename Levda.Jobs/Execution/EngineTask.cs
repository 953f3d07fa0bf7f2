using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using static System.FormattableString;

namespace Levda.Jobs.Execution;

/// <summary>What differs between the kinds of run: what the engine is asked, and what is taken from its files.</summary>
internal static class EngineTask
{
    public static string SpecPath(Run run, DataDirectory data) => Path.Combine(data.Run(run.Id).Root, "engine-spec.json");

    /// <param name="run">As it was claimed.</param>
    /// <param name="data">Where it works.</param>
    /// <param name="reported">The output times that need not be reported again.</param>
    /// <param name="appended">The tables that wait for it.</param>
    public static string[] Arguments(Run run, DataDirectory data, int reported, IReadOnlyList<string> appended)
    {
        var folder = data.Run(run.Id).Root;
        string[] common = [SpecPath(run, data), "--progress", "json", "--exit-with-stdin", "--cache-dir", data.Cache];
        return run.Kind == RunKind.Training
            ? ["train", .. common, "--out", ModelPath(run, data), "--preview", folder]
            : ["run", .. common, "--out", folder, "--maps", "--reported", Invariant($"{reported}"), .. appended.SelectMany(table => new[] { "--appended", table })];
    }

    /// <summary>Copies a finished run's results into its row.</summary>
    /// <returns>The model that a training made.</returns>
    public static StoredFile? Record(Run run, DataDirectory data)
    {
        if (run.Kind == RunKind.Training)
            return RecordTraining(run, ModelInfo.Read(ModelPath(run, data)));

        var written = data.Run(run.Id).ReadSummary();
        var summary = written with { Spec = WithIds(written.Spec, run) };
        run.Summary = JsonSerializer.Serialize(summary, Json.Options);
        (run.RelativeRmse, run.Rmse, run.SpreadErrorRatio) = (summary.RelativeRmse, summary.Rmse, summary.SpreadErrorRatio);
        (run.Crps, run.ParameterError) = (summary.Crps, summary.ParameterError);
        (run.AssimilationSeconds, run.TotalSeconds) = (summary.Seconds.Assimilation, summary.Seconds.Total);
        (run.Device, run.LevdaVersion, run.ModelChecksum) = (summary.Device, summary.LevdaVersion, summary.ModelChecksum);
        return null;
    }

    /// <summary>The engine's spec names files by their paths, but only it knows which start the observations chose.</summary>
    private static Spec WithIds(Spec ofEngine, Run run) => ofEngine.With(run.Spec.With(CommonSettings.Start.Key, null));

    private static StoredFile RecordTraining(Run run, ModelInfo model)
    {
        var manifest = model.Manifest;
        run.Summary = JsonSerializer.Serialize(new TrainingSummary(run.Id, manifest.Validation, manifest.LatentSize, manifest.Modes, model.Bytes), Json.Options);
        (run.RelativeRmse, run.TotalSeconds) = (manifest.Validation.RelativeRmse, manifest.TrainingSeconds);
        (run.LevdaVersion, run.ModelChecksum) = (manifest.LevdaVersion, model.Checksum);
        run.Device = manifest.Training.Get(CommonSettings.Device) is var device and not "auto" ? device : null;
        return new StoredFile { Id = run.Id, Kind = FileKind.Model, Name = run.Name ?? $"{manifest.System.Title} {run.Id[..6]}", Bytes = model.Bytes, Owner = run.Owner, RunId = run.Id };
    }

    /// <summary>A trained model takes its training's id.</summary>
    private static string ModelPath(Run run, DataDirectory data) => Path.Combine(data.FileFolder(run.Id), FileStore.NameOnDisk($"{run.System}.levda"));
}
