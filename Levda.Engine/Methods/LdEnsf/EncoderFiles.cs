using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;
using Levda.Engine.Training;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>Finds LD-EnSF's encoder beside its model, among the shipped ones or in the cache, and makes the files that are shipped.</summary>
internal static class EncoderFiles
{
    private const string Extension = ".encoder";
    private const int FormatVersion = 1;

    /// <summary>The settings that an encoder depends on.</summary>
    public static IReadOnlyList<Setting> Settings { get; } = [EncoderSettings.Noise, EncoderSettings.Width, EncoderSettings.Iterations];

    /// <summary>Whether a file that comes with the model serves this run. The sensors of a table are not known before it is read.</summary>
    public static bool IsShippedFor(RunPlan plan) => plan.IsTwin && Shipped(plan.Model).Where(File.Exists).Any(path =>
    {
        using var archive = RecipeOf(plan.System, plan.Model, SensorLayout.Of(plan), plan.Spec).TryOpen(path);
        return archive is not null;
    });

    public static ArrayArchive Obtain(SystemDescription system, Surrogate surrogate, SensorLayout layout, Spec settings, LearningContext context, Device device) => context.Obtain(
        RecipeOf(system, context.Model, layout, settings),
        Shipped(context.Model),
        (archive, checkpoint) => EncoderFit.Train(new EncoderRollouts(system, surrogate, layout, device), settings, archive, checkpoint, context.Progress));

    /// <summary>Writes the encoder that a twin experiment needs. It is trained unless the cache has it.</summary>
    /// <param name="spec">The run's settings: the model, and the sensors and the encoder's size where they are not the defaults.</param>
    /// <param name="path">The file to write.</param>
    /// <param name="options">How to carry it out.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">LD-EnSF cannot do that run.</exception>
    public static void Export(Spec spec, string path, TrainOptions options, CancellationToken cancellation)
    {
        var plan = RunPlan.From(spec.With(RunSettings.Method, new LdEnsfMethod().Name));
        if (!plan.IsTwin)
            throw InputException.For("observations", "An encoder for a table of observations is trained by the run that reads it. Here, give the places as sensors.");
        if (plan.Model?.Path == Path.GetFullPath(path))
            throw new InputException($"The encoder would overwrite its own model. Name it {Path.ChangeExtension(path, Extension)}.");
        AtomicFile.CheckWritable(path);

        var device = TorchRuntime.SelectDevice(plan.Spec.Get(CommonSettings.Device));
        using var scope = torch.NewDisposeScope();
        using var models = new RunModels(plan, device);
        var layout = SensorLayout.Of(plan);
        var recipe = RecipeOf(plan.System, plan.Model, layout, plan.Spec);
        var context = new LearningContext(new TrainingCache(options.CacheFolder ?? TrainingCache.DefaultRoot), new TrainingProgress(options.Progress, cancellation));
        context.Obtain(recipe, [], (archive, checkpoint) =>
            EncoderFit.Train(new EncoderRollouts(plan.System, models.Surrogate, layout, device), plan.Spec, archive, checkpoint, context.Progress)).Dispose();
        using var trained = File.OpenRead(context.PathOf(recipe));
        AtomicFile.Write(path, trained.CopyTo);
    }

    private static NetworkRecipe RecipeOf(SystemDescription system, ModelInfo? model, SensorLayout layout, Spec settings) =>
        new("encoder", FormatVersion, model?.Checksum ?? system.Name, layout.Fingerprint, settings.Complete(Settings, Spec.Empty));

    private static IEnumerable<string> Shipped(ModelInfo? model) => model is null
        ? []
        : [Path.ChangeExtension(model.Path, Extension), Path.Combine(ModelInfo.ShippedFolder, Path.GetFileName(model.Manifest.System.Name) + Extension)];
}
