using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Planning;

/// <summary>The model and the system that a spec means.</summary>
/// <param name="System">The fields that are estimated.</param>
/// <param name="Model">The model file, for a system that has one.</param>
/// <param name="Registered">The system as the catalog has it, unless the model was learned from a dataset.</param>
/// <param name="Start">How a twin's truth starts. It stays <c>auto</c> only while the observations have yet to choose the model.</param>
internal sealed record RunSubject(SystemDescription System, ModelInfo? Model, ISystem? Registered, string Start)
{
    /// <summary>The variant that the model learned, which full-state methods forecast with.</summary>
    public ISystem? Simulated => VariantOf(Registered, Model);

    /// <summary>The variant that makes a twin's truth. It differs from <see cref="Simulated"/> to try a model on what it has never seen.</summary>
    public ISystem? OfTruth => Registered is null ? null : SystemCatalog.Starting(Registered, Start);

    /// <summary>The most output times, for a model that lasts as long as it is observed.</summary>
    public int? LongestRun => Model?.Kind.LongestRun(Model.Manifest);

    public static ISystem? VariantOf(ISystem? system, ModelInfo? model) =>
        system is IGeneralizedSystem generalized && model?.IsGeneral == true ? generalized.Anywhere : system;

    /// <exception cref="InputException">The spec names no system or model, or ones that do not go together.</exception>
    public static RunSubject From(Spec spec)
    {
        var named = spec.Get(CommonSettings.System);
        if (spec.Get(RunSettings.Model) is { } path)
            return OfModel(ModelInfo.Read(path), named, spec);
        var system = SystemCatalog.Get(named ?? throw InputException.For("system", "Name a system (--system) or a model file (--model)."));
        return OfSystem(system, spec);
    }

    private static RunSubject OfModel(ModelInfo model, string? named, Spec spec)
    {
        var system = model.Manifest.System;
        if (named is not null && !named.Equals(system.Name, StringComparison.OrdinalIgnoreCase))
            throw InputException.For("model", $"The model was trained for {system.Name}, not for {named}.");
        var registered = model.Manifest.FromDataset ? null : SystemCatalog.Find(system.Name);
        var start = spec.Get(CommonSettings.Start);
        var followsModel = start == "auto" || RunSettings.IsObserved(spec);
        return new(system, model, registered, followsModel ? model.IsGeneral ? "anywhere" : "shared" : start);
    }

    private static RunSubject OfSystem(ISystem system, Spec spec)
    {
        var name = system.Description.Name;
        var start = spec.Get(CommonSettings.Start) is not "auto" and var given ? given : Infer(system, spec);
        var variant = SystemCatalog.Starting(system, start);
        var model = ModelInfo.Shipped(variant == system ? name : ModelInfo.GeneralName(name));
        if (model is null && variant != system)
            throw InputException.For("model", $"No model of {name} from any start is shipped. Make one with levda train --start anywhere and give it with --model.");
        return new(model?.Manifest.System ?? system.Description, model, system, start);
    }

    private static string Infer(ISystem system, Spec spec)
    {
        if (system is not IGeneralizedSystem)
            return "shared";
        // Only the general model can do these, or go on for long.
        if (spec.Get(RunSettings.InitialState) is not null || spec.Get(RunSettings.Forecast) > 0 || spec.Get(RunSettings.Steps) > 0 || spec.Get(RunSettings.Follow))
            return "anywhere";
        var general = Path.Combine(ModelInfo.ShippedFolder, ModelInfo.GeneralName(system.Description.Name) + ".levda");
        return RunSettings.IsObserved(spec) && File.Exists(general) ? "auto" : "shared";
    }
}
