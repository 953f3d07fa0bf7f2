using System.Xml.Linq;
using CsCheck;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using Levda.Jobs.Runs;
using Levda.Jobs.Studies;
using Levda.Web.Charts;
using Levda.Web.Compare;
using static Levda.Tests.Support.MadeUpRuns;

namespace Levda.Tests.Web.Lab;

public sealed class ComparisonTests
{
    [Fact]
    public void Paired_differences_give_the_textbook_interval_for_students_sleep_data()
    {
        double[] first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0], second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];

        // In another order, and with a seed that the other side lacks.
        var comparison = Compare([
            .. first.Select((value, seed) => Run(value, $$"""{"seed": {{seed}}}""")),
            .. second.Append(99).Select((value, seed) => Run(value, $$"""{"seed": {{seed}}, "method": "none"}""")).Reverse(),
        ]);

        var row = Assert.Single(comparison.Differences(0).Rows);
        Assert.Equal(["No assimilation", "LEVDA", "10"], row.Take(3).Select(cell => cell.Text));
        Assert.Equal([1.58, 0.7001, 2.4599], row[3].Numbers.Select(number => Math.Round(number.Value, 4)));
        Assert.True(row[3].Notable);
        Assert.Equal([0.75, 1.789, 0.35, -1.6, 3.7], comparison.Summary().Rows[0][2].Numbers.Select(number => Math.Round(number.Value, 3)));
    }

    [Fact]
    public void A_sweep_is_found_among_chosen_runs_and_each_value_is_paired_with_its_like()
    {
        var comparison = Compare([
            Run(0.4, """{"stride": 30}"""), Run(0.1, """{"stride": 5}"""), Run(0.3, """{"stride": 5, "seed": 2}"""),
            Run(0.9, """{"stride": 30, "method": "letkf"}"""), Run(0.2, """{"stride": 5, "method": "letkf"}"""),
        ]);

        var figure = comparison.Against(Score.RelativeRmse);
        Assert.Equal(["LEVDA", "LETKF"], figure.Curves.Select(curve => curve.Name));
        Assert.Equal([5, 30], figure.Curves[0].X);
        Assert.Equal([0.2, 0.4, 0.1, 0.4, 0.3, 0.4], [.. figure.Curves[0].Y, .. figure.Curves[0].Low, .. figure.Curves[0].High]);
        Assert.Equal([0.1, 0.5], comparison.Differences(0).Rows.Select(row => Math.Round(row[3].Numbers[0].Value, 9)));
    }

    [Fact]
    public void Only_settings_that_disagree_are_listed() => Assert.Equal(
        ["method", "parameter", "window"],
        Compare([Run(1), Run(1, """{"window": 2, "parameter": {"source_x": 2e5}}"""), Run(1, """{"method": "none", "seed": 2}""")]).DifferingSettings);

    [Theory]
    [InlineData("""{"method": "letkf", "members": 7}""", null)]
    [InlineData("""{"method": "letkf", "seed": 2}""", "the same truths")]
    [InlineData("""{"parameter": {"source_x": 2e5}}""", "the same truths")]
    [InlineData("""{"start": "anywhere"}""", "the same truths")]
    [InlineData("""{"noise": 0.2}""", "the same observations. They differ in noise")]
    [InlineData("""{"method": "letkf", "sampling": "moving"}""", "the same observations. They differ in sampling")]
    public void It_warns_when_runs_saw_another_truth_or_other_observations(string other, string? warning)
    {
        var warnings = Compare([Run(1), Run(1, other)]).Warnings;

        if (warning is null)
            Assert.Empty(warnings);
        else
            Assert.Contains(warning, Assert.Single(warnings));
    }

    [Theory]
    [InlineData("""{"start": "anywhere", "forecast": 5}""", true)]
    [InlineData("""{"start": "anywhere", "steps": 20}""", false)]
    [InlineData("""{"start": "anywhere", "initialState": "0123456789ab"}""", false)]
    [InlineData("""{"start": "shared"}""", false)]
    public void A_twins_truth_follows_its_start_and_its_length(string other, bool isSame) =>
        Assert.Equal(isSame, TruthOf("""{"start": "anywhere"}""") == TruthOf(other));

    [Fact]
    public void On_a_table_the_start_picks_the_model_and_not_the_truth() => Assert.Equal(
        TruthOf("""{"observations": "0123456789ab", "start": "shared"}"""),
        TruthOf("""{"observations": "0123456789ab", "start": "anywhere"}"""));

    [Fact]
    public void The_specialist_and_the_general_model_are_paired_on_one_table()
    {
        static ComparedRun OnTable(string start, string? model)
        {
            var run = ComparedRun.From(Run(1, $$"""{"observations": "0123456789ab", "start": "{{start}}"}"""));
            return run with { Spec = run.Spec.With("model", model) };
        }

        var comparison = Comparison.OfRuns([OnTable("anywhere", null), OnTable("shared", "tsunami"), OnTable("anywhere", "tsunami-anywhere")]);

        Assert.Equal(3, comparison.Groups.Count);
        Assert.Equal(2, comparison.Differences(0).Rows.Count);
    }

    [Fact]
    public void A_run_from_before_there_were_starts_pairs_with_one_of_today()
    {
        var today = ComparedRun.From(Run(0.2, """{"method": "none"}"""));
        var released = ComparedRun.From(Run(0.1));
        released = released with { Spec = released.Spec.With("start", null).With("arrivalHeight", null) };

        var comparison = Comparison.OfRuns([released, today]);

        Assert.Empty(comparison.Warnings);
        Assert.Equal(["method"], comparison.DifferingSettings);
        Assert.Equal("1", Assert.Single(comparison.Differences(0).Rows)[2].Text);
    }

    [Fact]
    public void Diverged_and_missing_scores_stay_out_of_the_means_and_are_counted()
    {
        var comparison = Compare([Run(0.1), Run(0.001, """{"seed": 2}""", diverged: true), Run(null, """{"method": "none"}""")]);

        Assert.Equal(["LEVDA", "1 of 2 (1 diverged)", "10.0%"], comparison.Summary().Rows[0].Take(3).Select(cell => cell.ToString()));
        Assert.Equal("–", comparison.Summary().Rows[1][2].Text);
        Assert.DoesNotContain("NaN", string.Concat(ComparisonTables.Names.Select(name => comparison.Named(name).As("csv"))) + SvgChart.Draw(comparison.Against(Score.RelativeRmse)));
    }

    [Fact]
    public void A_repeat_of_a_run_is_not_taken_for_another_seed() => Assert.Equal(2, Compare([Run(1), Run(1)]).Groups.DistinctBy(group => group.Title).Count());

    [Fact]
    public void Curves_over_time_are_the_mean_and_range_of_the_seeds()
    {
        var comparison = Compare([Run(1), Run(1, """{"seed": 3}""")]);
        IReadOnlyList<StepMetrics> StepsOf(ComparedRun run) => [new(0, 0) { RelativeRmse = run.Seed }, new(1, 0.5), new(2, 1) { RelativeRmse = 2 * run.Seed }];

        var curve = Assert.Single(ComparisonFigures.OverTime([(comparison.Groups[0], 0)], Score.RelativeRmse, new TimeAxis(3, 0.5, "1"), StepsOf, bands: true).Curves);

        Assert.Equal([2, null, 4, 1, null, 2, 3, null, 6], [.. curve.Y, .. curve.Low, .. curve.High]);
    }

    [Theory]
    [InlineData("csv", "\n<img src=x onerror=alert(1)>,", "\n'=1+1,", "\n50%_a&b,")]
    [InlineData("md", "| &lt;img src=x onerror=alert(1)&gt; |", "| =1+1 |", @"| 50%\_a&amp;b |")]
    [InlineData("tex", @"\textless{}img src=x onerror=alert(1)\textgreater{} &", "\n=1+1 &", @"50\%\_a\&b &")]
    public void Awkward_names_stay_text_in_tables(string format, string tag, string formula, string symbols)
    {
        var table = Awkward().Summary().As(format);

        Assert.All([tag, formula, symbols], expected => Assert.Contains(expected, table));
    }

    [Fact]
    public void An_awkward_name_stays_text_as_a_column_heading() => Assert.Contains(",'=1+1,", Awkward().Settings().As("csv"));

    [Fact]
    public void Awkward_names_stay_text_in_an_svg_file()
    {
        var drawing = XDocument.Parse(SvgChart.Draw(Awkward().Against(Score.RelativeRmse)));

        Assert.Subset(drawing.Descendants().Where(element => element.Name.LocalName == "text").Select(element => element.Value).ToHashSet(), AwkwardNames.ToHashSet());
    }

    [Fact]
    public void An_svg_file_puts_each_point_on_the_grid_line_of_its_value()
    {
        var curve = new Curve("a", [1, 2, 3], [0.001, 0.01, 0.1]) { Style = CurveStyle.Measured };
        var drawing = XDocument.Parse(SvgChart.Draw(new Figure("", "", [curve]) { LogY = true, Percent = true })).Descendants().ToList();
        double LineOf(string label) => (double)drawing[drawing.FindIndex(element => element.Value == label) - 1].Attribute("y1");

        Assert.Equal([LineOf("0.1%"), LineOf("1%"), LineOf("10%")], drawing.Where(element => element.Name.LocalName == "circle").Select(dot => (double)dot.Attribute("cy")));
        Assert.Equal(LineOf("0.1%") - LineOf("1%"), LineOf("1%") - LineOf("10%"), 0.2);
    }

    [Fact]
    public void Thinning_keeps_the_extremes_near_every_point_and_opens_no_gap() => Gen.Double[-1, 1].Array[41, 500].Sample(
        values =>
        {
            var thin = new Curve("", [.. values.Select((_, index) => (double)index)], [.. values.Cast<double?>()]).Thinned(10);
            IEnumerable<double?> Near(int index) => thin.Y.Where((_, kept) => Math.Abs(thin.X[kept] - index) <= values.Length / 10);
            return thin.X.Count <= 42 && thin.X[0] == 0 && thin.X[^1] == values.Length - 1 && thin.Y.SequenceEqual(thin.X.Select(x => (double?)values[(int)x]))
                && values.Index().All(point => Near(point.Index).Max() >= point.Item && Near(point.Index).Min() <= point.Item);
        },
        seed: "0000000000a1",
        threads: 1);

    private static Comparison Compare(Run[] runs) => Comparison.OfRuns([.. runs.Select(ComparedRun.From)]);

    private static string TruthOf(string settings) => ComparedRun.From(Run(1, settings)).Truth;

    private static Comparison Awkward() =>
        Compare([Run(0.1, name: AwkwardNames[0]), Run(0.2, """{"method": "none"}""", AwkwardNames[1]), Run(0.3, """{"method": "letkf"}""", AwkwardNames[2])]);
}
