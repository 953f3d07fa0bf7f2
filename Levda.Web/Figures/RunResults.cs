using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Web.Charts;
using Levda.Web.Compare;
using Levda.Web.Diagnostics;
using Levda.Web.Fit;
using Levda.Web.Layout;
using Levda.Web.Runs;

namespace Levda.Web.Figures;

/// <summary>What a run's charts and its report are made from, whether the app or the command carried it out.</summary>
/// <param name="Title">Its name.</param>
/// <param name="Spec">Its settings, with files by their names.</param>
/// <param name="System">Its fields and times.</param>
/// <param name="Summary">Null until it has ended.</param>
/// <param name="Steps">At least one.</param>
internal sealed record RunResults(string Title, Spec Spec, SystemDescription System, RunSummary? Summary, IReadOnlyList<StepMetrics> Steps)
{
    /// <summary>By the names of their files.</summary>
    public OrderedDictionary<string, Figure> Charts => new(RunFigures.Scores(System, Steps).Concat(RunFigures.Fit(System, Steps, Summary?.RankHistogram))
        .GroupBy(figure => FigureFiles.NameOf(figure.Title))
        .SelectMany(alike => alike.Select((figure, index) => KeyValuePair.Create(index == 0 ? alike.Key : $"{alike.Key}--{index + 1}", figure))));

    /// <param name="maps">Their SVG.</param>
    public string Report(IEnumerable<string> maps)
    {
        var scores = Table.Of<Headline>(Headline.Of(System, Summary, Steps), [
            (new("Score", []), figure => new(figure.Label)),
            (new("Value", [], true), figure => new(figure.Value)),
            (new("Meaning", []), figure => new(Glossary.Of(figure.Label) ?? figure.Hint)),
        ]);
        var settings = Table.Of<Setting>(RunPlan.AllSettings.Where(setting => Spec.Values.ContainsKey(setting.Key)), [
            (new("Setting", []), setting => new(setting.Label)),
            (new("Flag", []), setting => new(setting.Flag)),
            (new("Value", []), setting => new(Format.Value(Spec.Values[setting.Key]))),
        ]);
        return new HtmlReport(Title)
            .Verdict(Summary is null ? $"The run has not ended. These are its first {Format.Count(Steps[^1].Step + 1, "output time")}." : Summary.ModelFit?.PlainMessage())
            .Paragraphs(RunDiagnosis.Of(Summary, Steps, []).Findings.Select(finding => $"{finding.Title} {finding.Reason}"))
            .Section("Scores", scores)
            .Section("Maps", maps)
            .Section("Charts", Charts.Values.Select(SvgChart.Draw))
            .Section("Settings", settings)
            .ToString();
    }
}
