using Levda.Engine.Formats.Archives;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;
using Levda.Engine.Training.Networks;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>Finds LD-EnSF's encoder beside its model, among the shipped ones or in the cache.</summary>
internal static class EncoderFiles
{
    public const string Extension = ".encoder";

    private const int FormatVersion = 1;

    /// <summary>The settings that an encoder depends on.</summary>
    public static IReadOnlyList<Setting> Settings { get; } = [EncoderSettings.Noise, EncoderSettings.Width, EncoderSettings.Iterations];

    /// <summary>Whether a file that comes with the model serves this run. The sensors of a table are not known before it is read.</summary>
    public static bool IsShippedFor(Workload work) => work.IsTwin && Shipped(work.Model).Where(File.Exists).Any(path =>
    {
        using var archive = RecipeOf(work.System, work.Model, SensorLayout.Of(work), work.Spec).TryOpen(path);
        return archive is not null;
    });

    public static ArrayArchive Obtain(AssimilationProblem problem, SensorLayout layout, LearningContext context) => context.Obtain(
        RecipeOf(problem.System, context.Model, layout, problem.Settings),
        Shipped(context.Model),
        (archive, checkpoint) =>
        {
            var rollouts = new EncoderRollouts(problem.System, problem.Surrogate, layout, problem.Origin, problem.Device);
            EncoderFit.Train(rollouts, problem.Settings, archive, checkpoint, context.Progress);
        });

    public static NetworkRecipe RecipeOf(SystemDescription system, ModelInfo? model, SensorLayout layout, Spec settings) =>
        new("encoder", FormatVersion, model?.Checksum ?? system.Name, layout.Fingerprint, settings.Complete(Settings, Spec.Empty));

    private static IEnumerable<string> Shipped(ModelInfo? model) => model is null
        ? []
        : [Path.ChangeExtension(model.Path, Extension), Path.Combine(ModelInfo.ShippedFolder, Path.GetFileName(model.Manifest.System.Name) + Extension)];
}
