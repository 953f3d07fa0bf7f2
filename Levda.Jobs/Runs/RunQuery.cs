using System.Linq.Expressions;
using Levda.Jobs.Database;

namespace Levda.Jobs.Runs;

internal enum RunOrder
{
    Created,
    Name,
    State,
    RelativeRmse,
    Rmse,
    SpreadErrorRatio,
    Crps,
    ParameterError,
    Seconds,
}

/// <summary>Which runs to list. A null filter lets all through.</summary>
internal sealed record RunQuery(int Page = 1, int PageSize = 25, RunKind? Kind = null, RunState? State = null, string? System = null, string? Method = null)
{
    private const int MostWords = 10;

    /// <summary>Words that must all occur, in any case, in a run's name, tags, notes, id, system, method or owner.</summary>
    public string? Search { get; init; }

    public string? Tag { get; init; }

    /// <summary>The id of a study.</summary>
    public string? Study { get; init; }

    public RunOrder Sort { get; init; }

    public bool Descending { get; init; } = true;

    public IQueryable<Run> Filter(LevdaContext db)
    {
        var (system, method, tag, study) = (Storable(System), Storable(Method), Storable(Tag), Storable(Study));
        var runs = db.Runs.Where(run =>
            (Kind == null || run.Kind == Kind) && (State == null || run.State == State) && (system == null || run.System == system) && (method == null || run.Method == method)
            && (tag == null || run.Tags.Contains(tag)) && (study == null || db.StudyRuns.Any(item => item.StudyId == study && item.RunId == run.Id)));
        var words = Run.Fold(Storable(Search) ?? "").Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Take(MostWords);
        return words.Aggregate(runs, (matching, word) => matching.Where(run => run.SearchText.Contains(word)));
    }

    /// <summary>Runs that lack the figure come last in either direction, where each database would have put them at a different end.</summary>
    public IQueryable<Run> Order(IQueryable<Run> runs)
    {
        var sorted = Sort switch
        {
            RunOrder.Name => Then(runs.OrderBy(run => run.Name == null), run => run.SearchText),
            RunOrder.State => Descending ? runs.OrderByDescending(run => run.State) : runs.OrderBy(run => run.State),
            RunOrder.RelativeRmse => By(runs, run => run.RelativeRmse),
            RunOrder.Rmse => By(runs, run => run.Rmse),
            RunOrder.SpreadErrorRatio => By(runs, run => run.SpreadErrorRatio),
            RunOrder.Crps => By(runs, run => run.Crps),
            RunOrder.ParameterError => By(runs, run => run.ParameterError),
            RunOrder.Seconds => By(runs, run => run.TotalSeconds),
            _ => Descending ? runs.OrderByDescending(run => run.CreatedAt) : runs.OrderBy(run => run.CreatedAt),
        };
        return (Sort == RunOrder.Created ? sorted : sorted.ThenByDescending(run => run.CreatedAt)).ThenBy(run => run.Id);
    }

    /// <summary>PostgreSQL refuses a text that holds a null character.</summary>
    private static string? Storable(string? text) => text?.Replace('\0', ' ');

    private IOrderedQueryable<Run> By(IQueryable<Run> runs, Expression<Func<Run, double?>> figure)
    {
        var missing = Expression.Lambda<Func<Run, bool>>(Expression.Equal(figure.Body, Expression.Constant(null, typeof(double?))), figure.Parameters);
        return Then(runs.OrderBy(missing), figure);
    }

    private IOrderedQueryable<Run> Then<T>(IOrderedQueryable<Run> runs, Expression<Func<Run, T>> key) => Descending ? runs.ThenByDescending(key) : runs.ThenBy(key);
}
