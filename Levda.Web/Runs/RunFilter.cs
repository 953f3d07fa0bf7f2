using System.Text.Json;
using Levda.Engine;
using Levda.Jobs.Runs;
using Microsoft.AspNetCore.Mvc;

namespace Levda.Web.Runs;

/// <summary>A search of the runs as an address spells it, for the run table and the API alike.</summary>
/// <param name="Search">Words that must all occur in a run's name, tags, notes, id, system, method or owner.</param>
/// <param name="Kind">assimilation or training.</param>
/// <param name="State">queued, running, succeeded, failed or cancelled.</param>
/// <param name="System">A system's name.</param>
/// <param name="Method">A method's name.</param>
/// <param name="Tag">One of a run's tags, exactly.</param>
/// <param name="Study">A study's id.</param>
/// <param name="Sort">What to sort by. A minus before it puts the largest first.</param>
internal sealed record RunFilter(
    [FromQuery(Name = "search")] string? Search,
    [FromQuery(Name = "kind")] string? Kind,
    [FromQuery(Name = "state")] string? State,
    [FromQuery(Name = "system")] string? System,
    [FromQuery(Name = "method")] string? Method,
    [FromQuery(Name = "tag")] string? Tag,
    [FromQuery(Name = "study")] string? Study,
    [FromQuery(Name = "sort")] string? Sort)
{
    public static string Spell<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    /// <exception cref="InputException">A value is not one of those allowed.</exception>
    public RunQuery ToQuery(int page, int pageSize) => new(page, pageSize, Named<RunKind>("kind", Kind), Named<RunState>("state", State), Given(System), Given(Method))
    {
        Search = Search,
        Tag = Given(Tag),
        Study = Given(Study),
        Sort = Named<RunOrder>("sort", Sort?.TrimStart('-')) ?? RunOrder.Created,
        Descending = Given(Sort) is null or ['-', ..],
    };

    private static string? Given(string? text) => string.IsNullOrEmpty(text) ? null : text;

    private static T? Named<T>(string key, string? name)
        where T : struct, Enum
    {
        if (Given(name) is not { } given)
            return null;
        return Enum.GetNames<T>().Contains(given, StringComparer.OrdinalIgnoreCase)
            ? Enum.Parse<T>(given, ignoreCase: true)
            : throw InputException.For(key, $"{key} must be one of {string.Join(", ", Enum.GetValues<T>().Select(Spell))}.");
    }
}
