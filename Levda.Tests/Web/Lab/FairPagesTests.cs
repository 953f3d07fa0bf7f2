using System.Text.RegularExpressions;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs.Runs;
using Levda.Jobs.Studies;
using Levda.Tests.Support;
using Levda.Web.Compare;
using Levda.Web.Diagnostics;
using Levda.Web.Runs;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web.Lab;

/// <summary>What a page shows must not lead its reader to a wrong conclusion.</summary>
[Collection(nameof(LabApp))]
public sealed class FairPagesTests(LabApp app)
{
    private static readonly SystemDescription Tsunami = SystemCatalog.Get("tsunami").Description;

    [Theory]
    [InlineData(RunState.Succeeded)]
    [InlineData(RunState.Cancelled)]
    [InlineData(RunState.Waiting)]
    public async Task Runs_of_different_lengths_are_ranked_on_the_steps_that_they_share(RunState state)
    {
        // The long run has the lower mean, and is the worse over the first two steps.
        var (longer, shorter) = (MadeUpRuns.Run(0.2, name: "Long"), MadeUpRuns.Run(0.3, """{"method": "none"}""", "Short"));
        (shorter.State, shorter.Summary) = (state, state == RunState.Cancelled ? null : shorter.Summary);
        string[] runs = [await app.StoreAsync(longer, 0.6, 0.6, 0.1, 0.1, 0.1, 0.1), await app.StoreAsync(shorter, 0.4, 0.2)];

        await using var visit = await app.VisitAsync($"compare?runs={string.Join(',', runs)}");

        await Expect(visit.Page.Locator("#comparison-verdict")).ToContainTextAsync("Short's error is 2 times lower than Long's on one seed");
        await Expect(visit.Page.Locator(".notice.warning")).ToHaveTextAsync([new Regex("the first 2 output times, which they share")]);
        await Expect(visit.Page.Locator("levda-chart").First).ToHaveAttributeAsync("figure", new Regex("Long.*Short"));
        await Expect(visit.Page.Locator("levda-maps")).ToHaveAttributeAsync("data-step", "1");
    }

    [Fact]
    public async Task The_same_table_uploaded_twice_is_the_same_data_and_another_goes_by_its_name()
    {
        var (first, again, other) = (await RunOnAsync("1", "levda"), await RunOnAsync("1", "none"), await RunOnAsync("2", "none"));

        await using var visit = await app.VisitAsync($"compare?runs={first},{again}");
        await Expect(visit.Page.Locator(".run-grid dt")).ToHaveCountAsync(2);
        await Expect(visit.Page.Locator(".notice.warning")).ToHaveCountAsync(0);

        await visit.GoAsync($"compare?runs={again},{other}");
        await Expect(visit.Page.Locator(".run-grid dt")).ToHaveTextAsync(["Observations buoys.csv", "Observations buoys.csv (2)"]);

        async Task<string> RunOnAsync(string value, string method)
        {
            var run = MadeUpRuns.Run(0.1, $$"""{"method": "{{method}}"}""");
            run.Spec = run.Spec.With(RunSettings.Observations, await app.Server.UploadAsync("buoys.csv", System.Text.Encoding.UTF8.GetBytes($"time,x,y,eta\n0,0,0,{value}\n")));
            return await app.StoreAsync(run);
        }
    }

    [Theory]
    [InlineData(new[] { 2.0, 4, 8 }, "A and B cannot be told apart: the first's error is 4 times lower (95% interval 0.71 to 22), and lower on 3 of 3 seeds.")]
    [InlineData(new[] { 4.0, 4.4, 3.6 }, "A's error is 4 times lower than B's (95% interval 3.1 to 5.1), on 3 of 3 seeds.")]
    public void The_verdict_claims_a_lead_only_where_the_paired_interval_leaves_out_one(double[] ratios, string claim)
    {
        var runs = ratios.SelectMany((ratio, seed) => new[]
        {
            MadeUpRuns.Run(0.01 * (seed + 1) * ratio, $$"""{"method": "none", "seed": {{seed}}}""", "B"), MadeUpRuns.Run(0.01 * (seed + 1), $$"""{"seed": {{seed}}}""", "A"),
        });

        var verdict = ComparisonVerdict.Of(Comparison.OfRuns([.. runs.Select(ComparedRun.From)]));

        // Student's factor for three pairs is 4.30: ratios of 2, 4 and 8 give 4 × exp(±4.30 ln 2 / √3).
        Assert.Equal(claim, verdict);
    }

    [Fact]
    public void The_headline_has_a_CRPS_in_one_unit_and_the_same_chi_squared_as_the_diagnosis()
    {
        var scored = MadeUpRuns.Summary(0.1) with { Crps = 9, Variables = new Dictionary<string, VariableMetrics> { ["eta"] = new(1, 1, 1, 0.5) } };
        var observed = MadeUpRuns.Summary(null, null) with { Innovations = new(1, 1, 34) };
        StepMetrics[] steps = [.. ((double[])[100, 1.2, 0.8]).Select((chi, step) => new StepMetrics(step, step) { Fit = new(1, 1, 1, chi, null, 0) })];

        Assert.Equal(new Headline("CRPS of eta", "0.500 m", "mean over time"), Headline.Of(Tsunami, scored, steps).Single(figure => figure.Label.StartsWith("CRPS", StringComparison.Ordinal)));
        Assert.Equal("1.20", Headline.Of(Tsunami, observed, steps).First().Value);
        Assert.Contains(RunDiagnosis.Of(observed, steps, []).Findings, finding => finding.Reason.StartsWith("χ² is typically 1.20", StringComparison.Ordinal));
    }

    [Fact]
    public void A_sensor_has_one_number_for_all_its_variables()
    {
        var rows = from time in "12" from x in "123" from variable in "uv" select $"{time},{x},0,{variable},1,1,0,0,0";

        var sensors = SensorFits.Read(new StringReader(string.Join('\n', rows.Prepend("time,x,y,variable,value,sigma,background,background_spread,analysis"))));

        Assert.Equal([1, 1, 2, 2, 3, 3], sensors.Select(sensor => sensor.Number));
    }

    [Fact]
    public void No_ready_study_says_how_many_truths_it_has_since_the_user_may_change_its_seeds() =>
        Assert.All(ReadyStudies.All, study => Assert.DoesNotMatch(@"\b(three|five|ten|\d+) (seeds|truths|tsunamis|flows|runs|sources)", study.File.Description ?? ""));

    [Fact]
    public async Task A_form_outlasts_a_reload_and_tells_the_cost_and_a_phone_shows_the_state()
    {
        await app.StoreAsync(MadeUpRuns.Run(0.1));
        await using var visit = await app.VisitAsync("runs/new", width: 390);
        var page = visit.Page;
        await Expect(page.Locator("#run-estimate dd")).ToHaveTextAsync([new Regex("s$"), new Regex("[MG]B$"), new Regex("MB$")]);
        await Expect(page.Locator("#setting-inflation")).ToBeHiddenAsync();

        await page.Locator("#setting-members").FillAsync("37");
        await page.WaitForFunctionAsync("Object.values(sessionStorage).join().includes('37')");
        await page.ReloadAsync();
        await Expect(page.Locator("#setting-members")).ToHaveValueAsync("37");

        await visit.GoAsync("runs");
        var (state, card) = (await page.Locator(".run-table .badge").First.BoundingBoxAsync(), await page.Locator(".table-card").BoundingBoxAsync());
        Assert.InRange(state.X + state.Width, 0, card.X + card.Width);
        await visit.PressAsync("Explain Spread–error");
        await Expect(page.Locator(".explanation:popover-open")).ToContainTextAsync("1 is honest");
    }

    [Fact]
    public async Task A_table_of_one_sensor_can_run_with_the_form_as_it_opens()
    {
        var table = await app.Server.UploadAsync("one.csv", [.. "time,x,y,eta,sigma\n0,5e5,5e5,0.1,0.01\n1000,5e5,5e5,0.1,0.01\n"u8]);

        await using var visit = await app.VisitAsync($"data/observations?model=tsunami&observations={table}");

        await Expect(visit.Page.Locator("#run-estimate")).ToBeVisibleAsync();
        await Expect(visit.Page.GetByRole(AriaRole.Button, new() { Name = "Run", Exact = true })).ToBeEnabledAsync();
    }

    [Fact]
    public void Gradients_through_a_flow_count_in_the_memory_that_a_run_needs() =>
        Assert.InRange(RunPlan.ForAnotherMachine(Spec.Parse("""{"system": "kolmogorov", "start": "anywhere", "method": "levda-paper"}""")).Cost.Bytes, 24e9, 1e11);

    [Fact]
    public void One_slow_run_scales_the_estimate_of_another_method_and_its_own_kind_counts_first()
    {
        var (levda, letkf) = (RunPlan.From(Spec.Parse("""{"system": "tsunami"}""")), RunPlan.From(Spec.Parse("""{"system": "kolmogorov", "method": "letkf"}""")));
        var (quick, slow) = (levda.Cost.Time.TotalSeconds, letkf.Cost.Time.TotalSeconds);

        Assert.Equal(3 * slow, new RunPace([(levda, 3 * quick)]).Estimate(letkf).Seconds, 1e-6);
        Assert.Equal(slow / 2, new RunPace([(levda, 3 * quick), (levda, 3 * quick), (letkf, slow / 2)]).Estimate(letkf).Seconds, 1e-6);
    }

    [Fact]
    public async Task A_report_needs_no_other_file_and_a_name_in_it_stays_text()
    {
        var name = MadeUpRuns.AwkwardNames[0];
        var study = await app.Server.SubmitAsync(new { name, spec = new { system = "tsunami" } }, "api/v1/studies");
        await using var visit = await app.VisitAsync("methods");
        using var client = new Client(app.Server) { BaseAddress = app.Server.Address };

        foreach (var path in (string[])[$"runs/{await app.StoreAsync(MadeUpRuns.Run(0.1, name: name))}", $"studies/{study}"])
        {
            var report = await client.GetStringAsync($"api/v1/{path}/report.html", TestContext.Current.CancellationToken);
            await visit.Page.SetContentAsync(report);

            Assert.DoesNotMatch("""(src|href)="(?!data:)""", report);
            await Expect(visit.Page.Locator("h1")).ToHaveTextAsync(name);
            await visit.AssertSoundAsync();
        }
    }
}
