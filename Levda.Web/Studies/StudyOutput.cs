using System.Text;
using System.Text.Json;
using Levda.Engine.Files;
using Levda.Jobs.Studies;
using Levda.Web.Charts;
using Levda.Web.Compare;

namespace Levda.Web.Studies;

/// <summary>The tables and figures that <c>levda study</c> writes. Each file's name starts with the study's, so studies can share a folder.</summary>
internal sealed class StudyOutput(string folder, string name)
{
    /// <summary>More bands than this hide one another.</summary>
    private const int MostBands = 4;

    public string Report => PathOf("summary.md");

    /// <returns>The report, as Markdown.</returns>
    public string Write(StudyPlan plan, Comparison comparison, IReadOnlyDictionary<string, FinishedRun> finished)
    {
        Save("runs.csv", comparison.EachRun().As("csv"));
        Save("summary.csv", comparison.Summary().As("csv"));
        Save("summary.tex", comparison.Summary().As("tex"));
        Save("differences.csv", comparison.Differences(0).As("csv"));
        foreach (var score in Score.Of(plan.File))
            DrawScore(plan.File.Name ?? name, comparison, score, finished);

        var report = ReportOf(plan, comparison);
        Save("summary.md", report);
        return report;
    }

    private string ReportOf(StudyPlan plan, Comparison comparison)
    {
        var differences = comparison.Differences(0);
        string?[] parts =
        [
            $"# {Table.MarkdownText(plan.File.Name ?? name)}",
            plan.File.Description is { } description ? Table.MarkdownText(description) : null,
            $"Mean ± standard deviation over seeds {SeedList.Format(comparison.Runs.Select(run => run.Seed).Distinct().Order())}.",
            comparison.Summary().As("md"),
            differences.Rows.Count > 0 ? $"Paired differences, with 95% confidence intervals:\n\n{differences.As("md")}" : null,
            .. comparison.Warnings,
            plan.LeftOut.Count > 0 ? $"Left out:\n\n{string.Join('\n', plan.LeftOut.Select(reason => $"- {Table.MarkdownText(reason)}"))}" : null,
        ];
        return string.Join("\n\n", parts.OfType<string>().Select(part => part.TrimEnd())) + "\n";
    }

    private void DrawScore(string title, Comparison comparison, Score score, IReadOnlyDictionary<string, FinishedRun> finished)
    {
        void Draw(string suffix, Figure? figure, string? of = null)
        {
            if (figure is not null)
                Save($"{JsonNamingPolicy.KebabCaseLower.ConvertName(score.Key)}{suffix}.svg", SvgChart.Draw(figure with { Title = $"{title}: {figure.Title}{of}" }));
        }

        Draw("", comparison.Against(score));
        var systems = comparison.Groups.Where(group => group.Runs.Any(run => run.Counts)).GroupBy(group => group.System).ToList();
        foreach (var (index, groups) in systems.Index())
        {
            var times = finished[groups.First().Runs.First(run => run.Counts).Id].Times;
            var figure = ComparisonFigures.OverTime(groups.Select((group, colour) => (group, colour)), score, times, run => finished[run.Id].Steps, groups.Count() <= MostBands);
            var system = groups.Key.All(char.IsAsciiLetterOrDigit) ? groups.Key : $"{index + 1}";
            Draw(systems.Count > 1 ? $"-over-time-{system}" : "-over-time", figure, " over time");
        }
    }

    private string PathOf(string ending) => Path.Combine(folder, $"{name}-{ending}");

    private void Save(string ending, string text) => AtomicFile.Write(PathOf(ending), stream => stream.Write(Encoding.UTF8.GetBytes(text)));
}
