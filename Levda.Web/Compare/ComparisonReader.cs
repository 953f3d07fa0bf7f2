using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Jobs.Studies;
using Levda.Web.Maps;

namespace Levda.Web.Compare;

/// <summary>Makes comparisons of stored runs.</summary>
internal sealed class ComparisonReader(RunReader runs, StudyReader studies, MapSource maps, FileStore files)
{
    /// <summary>Their ids must fit in an address.</summary>
    public const int MostRuns = 200;

    /// <exception cref="InputException">There are too many.</exception>
    public static IReadOnlyList<string> IdsIn(string? list) =>
        (list ?? "").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Distinct().ToList() is { Count: <= MostRuns } ids
            ? ids
            : throw InputException.For("runs", $"At most {MostRuns} runs can be compared by their ids. A study can hold more.");

    /// <summary>Leaves out ids that are not those of assimilations.</summary>
    public async Task<Comparison> OfRunsAsync(IReadOnlyList<string> ids, bool eachSeed, CancellationToken cancellation)
    {
        var found = WithFileNames([.. (await runs.FindAllAsync(ids, cancellation)).Where(run => run.Kind == RunKind.Assimilation).Select(ComparedRun.From)]);
        var scored = found.ToDictionary(run => run.Id);
        foreach (var alike in Scorable(Comparison.OfRuns(found, eachSeed)).GroupBy(item => (item.Run.System, item.System.Times with { Count = 0 })))
        {
            if (alike.All(item => item.Run.Counts && item.System.Times == alike.First().System.Times))
                continue;

            List<(ComparedRun Run, IReadOnlyList<StepMetrics> Steps)> begun = [];
            foreach (var (run, _) in alike)
                begun.Add((run, await runs.StepsAsync(run.Id, cancellation)));
            begun.RemoveAll(item => item.Steps.Count == 0);
            foreach (var run in begun.Count > 0 ? SharedSteps.Score(begun, alike.First().System.SpinUpSteps) : [])
                scored[run.Id] = run;
        }

        return Comparison.OfRuns([.. found.Select(run => scored[run.Id])], eachSeed);
    }

    public async Task<Comparison> OfStudyAsync(string id, CancellationToken cancellation)
    {
        var cases = await studies.CasesAsync(id, cancellation);
        var named = WithFileNames([.. cases.Select(item => ComparedRun.From(item.Run) with { Variant = item.Case.Variant, Varied = item.Case.Varied })]);
        return Comparison.OfStudy(named);
    }

    /// <summary>A run that has not ended counts only in a group that has nothing better, or it would cut the others short for no gain.</summary>
    private IEnumerable<(ComparedRun Run, SystemDescription System)> Scorable(Comparison comparison) =>
        from alike in comparison.Groups
        from run in alike.Runs
        where alike.Runs.Any(other => other.Counts) ? run.Counts : run is { Summary: null, State: not RunState.Failed }
        let system = maps.SystemOf(run.Id)
        where system is not null
        select (run, system);

    /// <summary>An upload counts by its content, however often it was uploaded, and goes by the name that it had first.</summary>
    private List<ComparedRun> WithFileNames(List<ComparedRun> compared)
    {
        var keys = RunPlan.AllSettings.Where(setting => setting.Kind == SettingKind.File && setting.Key != RunSettings.Model.Key).Select(setting => setting.Key).ToList();
        var ids = compared.SelectMany(run => keys.Select(key => run.Spec.Values.GetValueOrDefault(key))).OfType<string>().Distinct().Where(id => files.PathOf(id) is not null).ToList();
        var contents = ids.GroupBy(id => ids.Count > 1 ? files.ChecksumOf(id) : id).Select(same => (Ids: same, Name: Path.GetFileName(files.PathOf(same.First()))));
        var names = contents.GroupBy(content => content.Name)
            .SelectMany(namesakes => namesakes.SelectMany((content, index) => content.Ids.Select(id => (id, index == 0 ? content.Name : $"{content.Name} ({index + 1})")))).ToDictionary();
        return compared.ConvertAll(run => run with { Spec = Named(run.Spec), Varied = Named(run.Varied) });

        Spec Named(Spec spec) => keys.Aggregate(spec, (result, key) => spec.Values.GetValueOrDefault(key) is string id && names.TryGetValue(id, out var name) ? result.With(key, name) : result);
    }
}
