using System.Text.Json;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using Levda.Jobs.Studies;
using Levda.Web.Charts;
using Levda.Web.Compare;

namespace Levda.Web.Figures;

/// <summary>A study's charts and its report.</summary>
internal static class StudyFigures
{
    /// <summary>More bands than this hide one another.</summary>
    private const int MostBands = 4;

    /// <summary>Each with the name of its file.</summary>
    public static IEnumerable<(string Name, Figure Figure)> Of(StudyFile study, Comparison comparison, Func<ComparedRun, TimeAxis?> timesOf, Func<ComparedRun, IReadOnlyList<StepMetrics>> stepsOf)
    {
        var systems = comparison.Groups.Where(group => group.Runs.Any(run => run.Counts)).GroupBy(group => group.System).ToList();
        foreach (var score in Score.Of(study))
        {
            var name = JsonNamingPolicy.KebabCaseLower.ConvertName(score.Key);
            if (comparison.Against(score) is { } against)
                yield return (name, against);

            foreach (var (index, groups) in systems.Index())
            {
                var times = timesOf(groups.First().Runs.First(run => run.Counts));
                var figure = times is null ? null : ComparisonFigures.OverTime(groups.Select((group, colour) => (group, colour)), score, times, stepsOf, groups.Count() <= MostBands);
                var system = groups.Key.All(char.IsAsciiLetterOrDigit) ? groups.Key : $"{index + 1}";
                if (figure is not null)
                    yield return (systems.Count > 1 ? $"{name}-over-time-{system}" : $"{name}-over-time", figure with { Title = $"{figure.Title} over time" });
            }
        }
    }

    public static string Report(string title, StudyFile study, Comparison comparison, IEnumerable<Figure> figures)
    {
        var report = new HtmlReport(title).Paragraphs(study.Description);
        if (comparison.Groups.Count == 0)
            return report.Paragraphs("It has no runs.").ToString();

        return report
            .Verdict(ComparisonVerdict.Of(comparison))
            .Paragraphs(comparison.Warnings)
            .Section("Scores, as mean ± standard deviation over seeds", comparison.Summary())
            .Section("Charts", figures.Select(SvgChart.Draw))
            .Section("Paired differences, with 95% confidence intervals", comparison.Differences(0))
            .Section("Settings that differ", comparison.Settings())
            .ToString();
    }
}
