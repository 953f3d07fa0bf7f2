using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs;
using Levda.Jobs.Runs;
using Levda.Jobs.Studies;

namespace Levda.Web.Runs;

/// <summary>How pages speak of a run.</summary>
internal static class RunText
{
    public static string SystemTitle(this Run run) =>
        Starts.Of(run.Spec) == Starts.Anywhere && SystemCatalog.Find(run.System) is IGeneralizedSystem system
            ? system.Anywhere.Description.Title
            : SpecText.Value(CommonSettings.System.Key, run.System);

    public static string MethodTitle(this Run run) =>
        run.Method is null ? "Training" : MethodCatalog.All.FirstOrDefault(method => method.Name == run.Method)?.Title ?? run.Method;

    public static string Title(this Run run) =>
        run.Name ?? (run.Kind == RunKind.Training ? SurrogateTitle(run.System, Starts.Of(run.Spec)) : $"{run.SystemTitle()} with {run.MethodTitle()}");

    public static string SurrogateTitle(string system, string start)
    {
        var title = SpecText.Value(CommonSettings.System.Key, system);
        var isGeneral = start == Starts.Anywhere && SystemCatalog.Find(system) is IGeneralizedSystem;
        return isGeneral ? $"General {title.ToLowerInvariant()} surrogate" : $"{title} surrogate";
    }

    /// <summary>What its title leaves unsaid.</summary>
    public static string Subtitle(this Run run) => run.Name is null ? $"Seed {run.Seed}" : $"{run.SystemTitle()}, {run.MethodTitle()}, seed {run.Seed}";

    /// <summary>Changes whenever results that were there already may have.</summary>
    public static string Revision(this Run run) => $"{run.Attempt} {run.IsActive}";

    /// <summary>Null until enough is done to tell, and for an attempt that did not do all of that.</summary>
    public static double? SecondsLeft(this Run run) => run is { State: RunState.Running, Attempt: 1, Fraction: > 0.03 and < 1, StartedAt: { } started }
        ? (DateTime.UtcNow - started).TotalSeconds * (1 - run.Fraction) / run.Fraction
        : null;
}
