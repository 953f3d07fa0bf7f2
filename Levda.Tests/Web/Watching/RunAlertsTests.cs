using Levda.Engine.Experiments;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Tests.Engine.Files;
using Levda.Web.Runs;
using Levda.Web.Watching;

namespace Levda.Tests.Web.Watching;

public class RunAlertsTests
{
    private static readonly DateTime Now = new(2026, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    [Theory]
    [InlineData(1, 1.0, 1, "")]
    [InlineData(9, 1.0, 1, "The fit has turned bad.")]
    [InlineData(1, 0.1, 1, "The ensemble has collapsed.")]
    [InlineData(1, null, 0.01, "The ensemble has collapsed.")]
    [InlineData(1, null, 0.5, "")]
    public void Only_the_last_steps_raise_an_alert(double chiSquared, double? ratio, double spread, string expected)
    {
        var steps = Enumerable.Range(0, 100).Select(step => step < 92 ? Step(step, 1, ratio is null ? null : 1, 1) : Step(step, chiSquared, ratio, spread)).ToList();

        Assert.Equal(expected, Titles(RunState.Running, steps, []));
        Assert.Equal("", Titles(RunState.Running, [.. steps.AsEnumerable().Reverse()], []));
    }

    [Fact]
    public void A_sensor_is_silent_by_its_own_rhythm_and_a_run_by_the_clock()
    {
        SensorCount hourly = new(0, 0, 241, 241, 0, 240), daily = new(1, 0, 9, 9, 0, 192), stopped = new(2, 0, 231, 231, 0, 230);

        Assert.Equal("", Titles(RunState.Running, [], [hourly, daily]));
        Assert.Equal("1 sensor of 3 has fallen silent.", Titles(RunState.Running, [], [hourly, daily, stopped]));
        Assert.Equal("No observations are coming.", Titles(RunState.Waiting, [], []));
    }

    [Fact]
    public void A_page_keeps_a_bounded_history_with_every_recent_step_and_takes_a_revised_one()
    {
        var history = new RunHistory();

        foreach (var batch in Enumerable.Range(0, 100_000).Chunk(700))
            history.Add([.. batch.Select(step => new StepReport(Step(step, 1, 1, 1), 0))]);
        history.Add([new StepReport(Step(99_990, 7, 1, 1), 0)]);

        Assert.Equal((99_991, 7), (history.Count, history.Steps[^1].Fit.ChiSquared));
        Assert.InRange(history.Steps.Count, 1000, 3400);
        Assert.Equal(Enumerable.Range(99_691, 300), history.Steps.TakeLast(300).Select(step => step.Step));
        Assert.InRange(history.Steps.Zip(history.Steps.Skip(1), (one, next) => next.Step - one.Step).Max(), 1, 300);
    }

    private static StepMetrics Step(int step, double chiSquared, double? ratio, double spread) =>
        new(step, step) { Fit = new(10, 1, 1, chiSquared, null, 1), SpreadErrorRatio = ratio, Spread = spread };

    private static string Titles(RunState state, IReadOnlyList<StepMetrics> steps, IReadOnlyList<SensorCount> sensors)
    {
        var run = new Run { Id = "", Kind = RunKind.Assimilation, Spec = Spec.Empty, SpecHash = "", System = "", Queue = "", State = state, FinishedAt = Now.AddDays(-30) };
        return string.Join(' ', RunAlerts.Of(run, SampleSystems.Globe, steps, sensors, Now).Select(alert => alert.Title));
    }
}
