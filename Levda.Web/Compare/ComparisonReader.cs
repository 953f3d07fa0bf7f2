using Levda.Engine;
using Levda.Jobs.Runs;
using Levda.Jobs.Studies;

namespace Levda.Web.Compare;

/// <summary>Makes comparisons of stored runs.</summary>
internal sealed class ComparisonReader(RunReader runs, StudyReader studies)
{
    /// <summary>Their ids must fit in an address.</summary>
    public const int MostRuns = 200;

    /// <exception cref="InputException">There are too many.</exception>
    public static IReadOnlyList<string> IdsIn(string? list) =>
        (list ?? "").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Distinct().ToList() is { Count: <= MostRuns } ids
            ? ids
            : throw InputException.For("runs", $"At most {MostRuns} runs can be compared by their ids. A study can hold more.");

    /// <summary>Leaves out ids that are not those of assimilations.</summary>
    public async Task<Comparison> OfRunsAsync(IReadOnlyList<string> ids, bool eachSeed, CancellationToken cancellation) =>
        Comparison.OfRuns([.. (await runs.FindAllAsync(ids, cancellation)).Where(run => run.Kind == RunKind.Assimilation).Select(ComparedRun.From)], eachSeed);

    public async Task<Comparison> OfStudyAsync(string id, CancellationToken cancellation) =>
        Comparison.OfStudy((await studies.CasesAsync(id, cancellation)).Select(item => ComparedRun.From(item.Run) with { Variant = item.Case.Variant, Varied = item.Case.Varied }));
}
