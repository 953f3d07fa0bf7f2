using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Methods.LdEnsf;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Training;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Networks;

namespace Levda.Engine.Experiments;

/// <summary>Makes the files of LD-EnSF's encoders that are shipped beside their models.</summary>
internal static class EncoderExport
{
    /// <summary>Writes the encoder that a twin experiment needs. It is trained unless the cache has it.</summary>
    /// <param name="spec">The run's settings: the model, and the sensors and the encoder's size where they are not the defaults.</param>
    /// <param name="path">The file to write.</param>
    /// <param name="options">How to carry it out.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">LD-EnSF cannot do that run.</exception>
    public static void Write(Spec spec, string path, TrainOptions options, CancellationToken cancellation)
    {
        var plan = RunPlan.From(spec.With(RunSettings.Method, new LdEnsfMethod().Name));
        if (!plan.IsTwin)
            throw InputException.For("observations", "An encoder for a table of observations is trained by the run that reads it. Here, give the places as sensors.");
        if (plan.Model?.Path == Path.GetFullPath(path))
            throw new InputException($"The encoder would overwrite its own model. Name it {Path.ChangeExtension(path, EncoderFiles.Extension)}.");
        AtomicFile.CheckWritable(path);

        var device = TorchRuntime.SelectDevice(plan.Spec.Get(CommonSettings.Device));
        using var scope = torch.NewDisposeScope();
        using var models = new RunModels(plan, device);
        var layout = SensorLayout.Of(plan.Workload);
        var recipe = EncoderFiles.RecipeOf(plan.System, plan.Model, layout, plan.Spec);
        var cache = new TrainingCache(options.CacheFolder ?? TrainingCache.DefaultRoot);
        var context = new LearningContext(cache, new TrainingProgress(options.Progress, cancellation));
        context.Obtain(recipe, [], Train).Dispose();
        using var trained = File.OpenRead(context.PathOf(recipe));
        AtomicFile.Write(path, trained.CopyTo);

        void Train(ArrayArchiveWriter archive, string checkpoint)
        {
            var rollouts = new EncoderRollouts(plan.System, models.Surrogate, layout, origin: 0, device);
            EncoderFit.Train(rollouts, plan.Spec, archive, checkpoint, context.Progress);
        }
    }
}
