using System.Text;
using Levda.Engine.Scoring;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Jobs.Studies;
using Levda.Web.Charts;
using Levda.Web.Compare;
using Levda.Web.Hosting;
using Levda.Web.Maps;
using Levda.Web.Runs;

namespace Levda.Web.Figures;

internal static class FigureApi
{
    // An animation takes a core for some seconds, so they wait their turn.
    private static readonly SemaphoreSlim Drawing = new(2);

    private static IResult NoSuchRun => ApiProblems.NotFound("There is no assimilation with this id, or it has no results yet.");

    public static RouteGroupBuilder MapFigures(this RouteGroupBuilder api)
    {
        var group = api.MapGroup("").WithTags("Figures").ProducesValidationProblem().ProducesProblem(StatusCodes.Status404NotFound);
        group.MapGet("/runs/{id}/map.{format}", MapAsync).WithSummary("A run's maps as png or svg, or their animation as gif. The query takes the options of levda plot.");
        group.MapGet("/runs/{id}/charts/{name}.{format}", ChartAsync).WithSummary("One of its charts, such as relative-rmse, as png or svg.");
        group.MapGet("/runs/{id}/report.html", RunReportAsync).WithSummary("Its report, as one file.");
        group.MapGet("/studies/{id}/report.html", StudyReportAsync).WithSummary("A study's report, as one file.");
        return api;
    }

    /// <exception cref="InputException">There is no such map.</exception>
    public static async Task<IResult> DownloadAsync(MapSet maps, string format, CancellationToken cancellation)
    {
        if (!FigureFiles.ContentTypes.TryGetValue(format, out var type))
            return ApiProblems.NotFound("The formats are png, svg and gif.");

        await Drawing.WaitAsync(cancellation);
        try
        {
            var figure = new MapFigure(maps);
            return TypedResults.File(format == "gif" ? figure.Gif(cancellation) : FigureFiles.Still(figure.Svg(), format), type, $"{figure.Name}.{format}");
        }
        finally
        {
            Drawing.Release();
        }
    }

    private static async Task<IResult> MapAsync(string id, string format, HttpRequest request, RunReader runs, MapSource source, CancellationToken cancellation)
    {
        var view = MapSettings.From(request.Query);
        return await runs.FindAsync(id, cancellation) is { Kind: RunKind.Assimilation } run && source.Open(MapSettings.PanelsOf(id, run.Spec, view), view) is { } maps
            ? await DownloadAsync(maps, format, cancellation)
            : NoSuchRun;
    }

    private static async Task<IResult> ChartAsync(string id, string name, string format, RunReader runs, MapSource source)
    {
        if (await ResultsAsync(id, runs, source) is not { } results)
            return NoSuchRun;

        var charts = results.Charts;
        return charts.TryGetValue(name, out var chart) && format is "png" or "svg"
            ? TypedResults.File(FigureFiles.Still(SvgChart.Draw(chart), format), FigureFiles.ContentTypes[format], $"{name}.{format}")
            : ApiProblems.NotFound($"The charts are {string.Join(", ", charts.Keys)}, as png or svg.");
    }

    private static async Task<IResult> RunReportAsync(string id, HttpRequest request, RunReader runs, MapSource source, FileStore files)
    {
        if (await ResultsAsync(id, runs, source) is not { } results)
            return NoSuchRun;

        var view = MapSettings.From(request.Query);
        var maps = source.Open(MapSettings.PanelsOf(id, results.Spec, view), view);
        var named = results with { Spec = RunRecipe.WithFileNames(results.Spec, files) };
        return Html(named.Report(maps is { Shortest.Steps: > 0 } ? [new MapFigure(maps).Svg()] : []), $"run-{id}");
    }

    private static async Task<IResult> StudyReportAsync(string id, StudyReader studies, ComparisonReader comparisons, RunReader runs, MapSource source, CancellationToken cancellation)
    {
        if (await studies.FindAsync(id, cancellation) is not { } status)
            return ApiProblems.NotFound("There is no study with this id.");

        var comparison = await comparisons.OfStudyAsync(id, cancellation);
        Dictionary<string, IReadOnlyList<StepMetrics>> steps = [];
        foreach (var run in comparison.Runs.Where(run => run.Counts))
            steps[run.Id] = await runs.StepsAsync(run.Id, cancellation);

        var figures = StudyFigures.Of(status.File, comparison, run => source.SystemOf(run.Id)?.Times, run => steps.GetValueOrDefault(run.Id) ?? []);
        return Html(StudyFigures.Report(status.Study.Name, status.File, comparison, figures.Select(item => item.Figure)), $"study-{id}");
    }

    private static Microsoft.AspNetCore.Http.HttpResults.FileContentHttpResult Html(string page, string name) =>
        TypedResults.File(Encoding.UTF8.GetBytes(page), "text/html; charset=utf-8", $"{name}.html");

    private static async Task<RunResults?> ResultsAsync(string id, RunReader runs, MapSource source) =>
        await runs.FindAsync(id) is { Kind: RunKind.Assimilation } run && source.SystemOf(id) is { } system && await runs.StepsAsync(id) is { Count: > 0 } steps
            ? new(run.Title(), RunRecipe.Settled(run), system, ComparedRun.From(run).Summary, steps)
            : null;
}
