using System.CommandLine;
using Levda.Engine.Experiments;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training;
using Levda.Web.Waves;
using static System.FormattableString;

namespace Levda.Web.Commands;

internal static class TrainCommand
{
    public static Command Create()
    {
        var file = new Option<string>("--out") { Description = "The model file to write.", HelpName = "FILE.levda", Required = true };
        var preview = new Option<string?>("--preview") { Description = "A folder for the app's maps of the surrogate on a held-out run.", HelpName = "DIR" };
        var encoderFor = new Option<string?>("--encoder-for")
        {
            Description = "Learn ld-ensf's encoder for this model, and not a surrogate. Runs find it beside the model as NAME.encoder. SPEC.json is then a run's, for other sensors than the default.",
            HelpName = "FILE.levda",
        };
        var command = new Command("train", "Learn a surrogate.") { file };
        var spec = new SpecOptions(command, TrainPlan.AllSettings);
        var engine = new EngineOptions(command);
        command.Add(preview);
        command.Add(encoderFor);
        command.SetAction((parsed, cancellation) => engine.RunAsync(parsed, () =>
        {
            var options = new TrainOptions { CacheFolder = engine.CacheFolder(parsed), PreviewFolder = parsed.GetValue(preview), Progress = engine.Listener(parsed) };
            if (parsed.GetValue(encoderFor) is { } model)
            {
                EncoderExport.Write(spec.Read(parsed).With(RunSettings.Model, model), parsed.GetRequiredValue(file), options, cancellation);
                if (engine.Talks(parsed))
                    parsed.InvocationConfiguration.Output.WriteLine($"Wrote {parsed.GetRequiredValue(file)}.");
                return;
            }

            Trainer.Train(spec.Read(parsed), parsed.GetRequiredValue(file), options, cancellation);
            if (engine.Talks(parsed))
                Describe(ModelInfo.Read(parsed.GetRequiredValue(file)), parsed.InvocationConfiguration.Output);
        }));
        return command;
    }

    private static void Describe(ModelInfo model, TextWriter output)
    {
        var (manifest, validation) = (model.Manifest, model.Manifest.Validation);
        if (manifest.Dataset is { } facts)
            Describe(manifest, facts, output);
        if (manifest.Waves is { } waves)
            Describe(manifest, waves, output);
        if (manifest.Flow is { } flow)
        {
            var kept = manifest.System.Grid.Geographic ? Invariant($"degree {flow.CutoffX}") : Invariant($"{flow.CutoffX} waves along x and {flow.CutoffY} along y");
            output.WriteLine(Invariant($"It keeps up to {kept}. Run freely, it has {flow.FreeEnergy:0%} of the climate's energy."));
        }
        var (measure, reference) = ModelKinds.Of(manifest).HasStepError ? (" after one step", " of climatology's") : ("", "");
        output.WriteLine(Invariant($"Error on held-out data{measure}: {validation.RelativeRmse:0.00%}{reference}, of which the basis alone has {validation.BasisRelativeRmse:0.00%}."));
        output.WriteLine(Invariant($"Wrote {model.Path}: {manifest.Modes} modes, latent size {manifest.LatentSize}, {model.Bytes / 1e6:0.0} MB."));
    }

    private static void Describe(ModelManifest manifest, WaveFacts waves, TextWriter output)
    {
        var longest = WaveText.Time(manifest.System.Times.At(waves.LongestRun - 1));
        output.WriteLine(Invariant($"Fitted {manifest.TrainingRuns} runs and held out {manifest.Validation.Runs}. {ModelKinds.Of(manifest).Describe(manifest)}"));
        output.WriteLine(Invariant($"It makes a source of {waves.SourceModes} shapes, and a run may last {waves.LongestRun} output times ({longest})."));
    }

    private static void Describe(ModelManifest manifest, DatasetFacts facts, TextWriter output)
    {
        output.WriteLine(Invariant($"Fitted {facts.TrainingSteps:N0} steps and held out {facts.HeldOutSteps:N0}. {ModelKinds.Of(manifest).Describe(manifest)}"));
        foreach (var variable in manifest.System.Variables)
        {
            var errors = facts.Errors[variable.Name];
            output.WriteLine($"RMS error of {variable.Name} ({variable.Units}) by lead time:");
            output.WriteLine($"{"steps",7}{"model",13}{"persistence",13}{"climatology",13}");
            foreach (var index in Enumerable.Range(0, errors.Model.Count).Where(index => int.IsPow2(index + facts.FirstLead) || index == errors.Model.Count - 1))
                output.WriteLine(Invariant($"{index + facts.FirstLead,7}{errors.Model[index],13:G4}{errors.Persistence[index],13:G4}{errors.Climatology[index],13:G4}"));
        }
    }
}
