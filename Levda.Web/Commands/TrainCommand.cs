using System.CommandLine;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training;
using static System.FormattableString;

namespace Levda.Web.Commands;

internal static class TrainCommand
{
    public static Command Create()
    {
        var file = new Option<string>("--out") { Description = "The model file to write.", HelpName = "FILE.levda", Required = true };
        var preview = new Option<string?>("--preview") { Description = "A folder for the app's maps of the surrogate on a held-out run.", HelpName = "DIR" };
        var command = new Command("train", "Learn a surrogate.") { file };
        var spec = new SpecOptions(command, TrainPlan.AllSettings);
        var engine = new EngineOptions(command);
        command.Add(preview);
        command.SetAction((parsed, cancellation) => engine.RunAsync(parsed, () =>
        {
            var options = new TrainOptions { CacheFolder = engine.CacheFolder(parsed), PreviewFolder = parsed.GetValue(preview), Progress = engine.Listener(parsed) };
            Trainer.Train(spec.Read(parsed), parsed.GetRequiredValue(file), options, cancellation);
            if (engine.Talks(parsed))
                Describe(ModelInfo.Read(parsed.GetRequiredValue(file)), parsed.InvocationConfiguration.Output);
        }));
        return command;
    }

    private static void Describe(ModelInfo model, TextWriter output)
    {
        var (manifest, validation) = (model.Manifest, model.Manifest.Validation);
        output.WriteLine(Invariant($"Error on held-out data: {validation.RelativeRmse:0.00%}, of which the basis alone has {validation.BasisRelativeRmse:0.00%}."));
        output.WriteLine(Invariant($"Wrote {model.Path}: {manifest.Modes} modes, latent size {manifest.LatentSize}, {model.Bytes / 1e6:0.0} MB."));
    }
}
