using System.Text;
using Levda.Engine.Files;
using Levda.Jobs.Studies;
using Levda.Web.Charts;
using Levda.Web.Compare;
using Levda.Web.Figures;

namespace Levda.Web.Studies;

/// <summary>The tables and figures that <c>levda study</c> writes. Each file's name starts with the study's, so studies can share a folder.</summary>
internal sealed class StudyOutput(string folder, string name)
{
    public string Report => PathOf("summary.md");

    /// <returns>The report, as Markdown.</returns>
    public string Write(StudyPlan plan, Comparison comparison, IReadOnlyDictionary<string, FinishedRun> finished)
    {
        Save("runs.csv", comparison.EachRun().As("csv"));
        Save("summary.csv", comparison.Summary().As("csv"));
        Save("summary.tex", comparison.Summary().As("tex"));
        Save("differences.csv", comparison.Differences(0).As("csv"));
        var title = plan.File.Name ?? name;
        var figures = StudyFigures.Of(plan.File, comparison, run => finished[run.Id].Times, run => finished.GetValueOrDefault(run.Id)?.Steps ?? []).ToList();
        foreach (var (ending, figure) in figures)
            Save($"{ending}.svg", SvgChart.Draw(figure with { Title = $"{title}: {figure.Title}" }));
        Save("report.html", StudyFigures.Report(title, plan.File, comparison, figures.Select(item => item.Figure)));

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
            ComparisonVerdict.Of(comparison) is { } verdict ? Table.MarkdownText(verdict) : null,
            $"Mean ± standard deviation over seeds {SeedList.Format(comparison.Runs.Select(run => run.Seed).Distinct().Order())}.",
            comparison.Summary().As("md"),
            differences.Rows.Count > 0 ? $"Paired differences, with 95% confidence intervals:\n\n{differences.As("md")}" : null,
            .. comparison.Warnings,
            plan.LeftOut.Count > 0 ? $"Left out:\n\n{string.Join('\n', plan.LeftOut.Select(reason => $"- {Table.MarkdownText(reason)}"))}" : null,
        ];
        return string.Join("\n\n", parts.OfType<string>().Select(part => part.TrimEnd())) + "\n";
    }

    private string PathOf(string ending) => Path.Combine(folder, $"{name}-{ending}");

    private void Save(string ending, string text) => AtomicFile.Write(PathOf(ending), stream => stream.Write(Encoding.UTF8.GetBytes(text)));
}
