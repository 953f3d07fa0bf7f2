using System.Text;
using Levda.Engine;
using Levda.Web.Hosting;

namespace Levda.Web.Compare;

internal static class CompareApi
{
    public static RouteGroupBuilder MapCompare(this RouteGroupBuilder api)
    {
        api.MapGet("/compare/tables/{table}.{format}", TableAsync).WithTags("Studies")
            .WithSummary("Compare runs, given as ids with commas between. The tables are summary, differences, settings and runs; the formats csv, md and tex.")
            .ProducesValidationProblem().ProducesProblem(StatusCodes.Status404NotFound);
        return api;
    }

    /// <exception cref="InputException">There is no such reference.</exception>
    public static IResult Download(this Comparison comparison, string table, string format, int reference)
    {
        if (!ComparisonTables.Names.Contains(table))
            return ApiProblems.NotFound($"The tables are {string.Join(", ", ComparisonTables.Names)}.");
        var last = Math.Max(0, comparison.References.Count - 1);
        return reference >= 0 && reference <= last
            ? comparison.Named(table, reference).Download(table, format)
            : throw InputException.For("reference", $"reference must be between 0 and {last}.");
    }

    public static IResult Download(this Table table, string name, string format) => Table.Formats.FirstOrDefault(known => known.Extension == format).ContentType is { } type
        ? TypedResults.File(Encoding.UTF8.GetBytes(table.As(format)), $"{type}; charset=utf-8", $"{name}.{format}")
        : ApiProblems.NotFound($"The formats are {string.Join(", ", Table.Formats.Select(known => known.Extension))}.");

    private static async Task<IResult> TableAsync(string table, string format, string runs, ComparisonReader reader, bool eachSeed = false, int reference = 0, CancellationToken cancellation = default)
    {
        var comparison = await reader.OfRunsAsync(ComparisonReader.IdsIn(runs), eachSeed, cancellation);
        return comparison.Groups.Count > 0 ? comparison.Download(table, format, reference) : ApiProblems.NotFound("None of these ids is that of an assimilation.");
    }
}
