using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Training;

/// <summary>A training's spec, checked and with every default filled in. Making one does not load TorchSharp.</summary>
internal sealed record TrainPlan(Spec Spec, ISystem System)
{
    /// <summary>Every setting that some training can have, once each.</summary>
    public static IReadOnlyList<Setting> AllSettings =>
        [.. TrainSettings.General.Concat(TrainSettings.CoordinateNetwork).Concat(SystemCatalog.All.SelectMany(system => system.Settings)).DistinctBy(setting => setting.Key)];

    /// <summary>A rough time on two CPU cores, with nothing cached.</summary>
    public TimeSpan ExpectedTime => TrainingPresets.ExpectedTime(this);

    /// <exception cref="InputException">The spec cannot be trained. <see cref="InputException.Errors"/> names the settings at fault.</exception>
    public static TrainPlan From(Spec spec)
    {
        spec.RefuseUnknownKeys(AllSettings);
        var system = SystemCatalog.Get(spec.Get(CommonSettings.System) ?? throw InputException.For("system", "Name a system (--system) to train on."));
        var parameters = system.Description.Parameters.Count;
        if (parameters == 0)
            throw InputException.For("system", $"{system.Description.Name} has no parameters to learn over; its exact equations serve as its surrogate.");

        var defaults = Defaults(system, spec.Get(TrainSettings.Preset));
        var complete = spec.With(CommonSettings.System, system.Description.Name).Complete(SettingsOf(system, defaults.With(spec).Get(TrainSettings.Decoder)), defaults);
        if (complete.Get(TrainSettings.LatentSize) <= 2 * parameters)
            throw InputException.For("latentSize", $"The latent size must be at least {2 * parameters + 1}: the parameters, a coordinate for each, and a clock.");
        return new TrainPlan(complete, system);
    }

    /// <summary>The settings that a training of this kind takes, in the order for a form.</summary>
    public static IReadOnlyList<Setting> SettingsOf(ISystem system, string decoder) =>
        [.. TrainSettings.General, .. decoder == "basis" ? [] : TrainSettings.CoordinateNetwork, .. system.Settings];

    /// <summary>The defaults that differ from the settings' own for this system and preset.</summary>
    public static Spec Defaults(ISystem system, string preset) => TrainingPresets.For(system, preset);
}
