using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.Zarr;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Datasets;
using Levda.Engine.Training.Parametric;

namespace Levda.Engine.Training;

/// <summary>A training's spec, checked and with every default filled in. Making one does not load TorchSharp.</summary>
/// <param name="Spec">The settings that apply to this training. For a dataset it has only those sizes that the user gave.</param>
/// <param name="System">The system to simulate, or null for a dataset.</param>
internal sealed record TrainPlan(Spec Spec, ISystem? System)
{
    /// <summary>Every setting that some training can have, once each.</summary>
    public static IReadOnlyList<Setting> AllSettings =>
        [.. TrainSettings.General.Append(CommonSettings.Start).Concat(TrainSettings.CoordinateNetwork).Concat(DatasetTrainSettings.All).Concat(SystemCatalog.All.SelectMany(system => system.Settings)).DistinctBy(setting => setting.Key)];

    /// <summary>A rough time on two CPU cores, with nothing cached.</summary>
    public TimeSpan ExpectedTime => System is null
        ? TimeSpan.FromSeconds(10 + DatasetTrainSettings.PathsIn(Spec).Sum(ArrayFile.BytesOf) / 1e7)
        : TrainingPresets.ExpectedTime(Spec, System);

    /// <exception cref="InputException">The spec cannot be trained. <see cref="InputException.Errors"/> names the settings at fault.</exception>
    public static TrainPlan From(Spec spec)
    {
        spec.RefuseUnknownKeys(AllSettings);
        if (spec.Get(DatasetTrainSettings.Files) is not null)
            return OfDataset(spec);
        var system = SystemCatalog.Get(spec.Get(CommonSettings.System) ?? throw InputException.For("system", "Name a system (--system) or files (--dataset) to train on."));
        system = SystemCatalog.Starting(system, spec.Get(CommonSettings.Start));
        if (WavesOf(system) is not null || system is IFlowSystem)
            return OfDynamics(spec, system);
        var parameters = system.Description.Parameters.Count;
        if (parameters == 0)
            throw InputException.For("system", $"{system.Description.Name} has no parameters to learn over; its exact equations serve as its surrogate.");

        var defaults = Defaults(system, spec.Get(TrainSettings.Preset));
        var complete = spec.With(CommonSettings.System, system.Description.Name).Complete(SettingsOf(system, defaults.With(spec).Get(TrainSettings.Decoder)), defaults);
        ChartTraining.CheckLatentSize(complete, parameters);
        return new TrainPlan(complete.With(CommonSettings.Start.Key, null), system);
    }

    /// <summary>The settings that a training of this kind takes, in the order for a form.</summary>
    public static IReadOnlyList<Setting> SettingsOf(ISystem system, string decoder) => system switch
    {
        IFlowSystem => [.. TrainSettings.Flow, .. system.Settings],
        _ when WavesOf(system) is not null => [.. TrainSettings.Waves, .. system.Settings],
        _ => [.. TrainSettings.General, .. StartOf(system), .. decoder == "basis" ? [] : TrainSettings.CoordinateNetwork, .. system.Settings],
    };

    /// <summary>The system, if it is one of waves from any source.</summary>
    public static IWaveSystem? WavesOf(ISystem system) => system.Description.Parameters.Count == 0 ? system as IWaveSystem : null;

    /// <summary>The defaults that differ from the settings' own for this system and preset.</summary>
    public static Spec Defaults(ISystem system, string preset) => TrainingPresets.For(system, preset);

    private static Setting[] StartOf(ISystem system) => system is IGeneralizedSystem ? [CommonSettings.Start] : [];

    private static TrainPlan OfDynamics(Spec spec, ISystem system)
    {
        var preset = spec.Get(TrainSettings.Preset);
        if (preset == "paper" || spec.Get(TrainSettings.Decoder) != BasisDecoder.Name)
            throw InputException.For(preset == "paper" ? "preset" : "decoder", "The paper's coordinate network learns only runs that share a start.");
        var complete = spec.With(CommonSettings.System, system.Description.Name).Complete(SettingsOf(system, BasisDecoder.Name), Defaults(system, preset));
        return new TrainPlan(system is IFlowSystem ? complete.With(CommonSettings.Start, "anywhere") : complete.With(TrainSettings.SnapshotsPerOutput, 1), system);
    }

    private static TrainPlan OfDataset(Spec spec)
    {
        if (spec.Get(CommonSettings.System) is not (null or Dataset.SystemName))
            throw InputException.For("dataset", "Train on a system (--system) or on files (--dataset), not on both.");
        if (DatasetTrainSettings.PathsIn(spec).DefaultIfEmpty("").FirstOrDefault(path => !File.Exists(path) && !ZarrStore.IsAt(path)) is { } absent)
            throw InputException.For("dataset", Directory.Exists(absent) ? $"{absent} is a folder. Name its files, as in {Path.Combine(absent, "*.nc")}." : $"There is no file {absent}.");
        return new TrainPlan(spec.Complete([.. DatasetTrainSettings.All, .. DatasetTrainSettings.Sizes.Where(size => spec.Values.ContainsKey(size.Key))], Spec.Empty), null);
    }
}
