using Levda.Engine;
using Levda.Engine.Specs;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Jobs.Studies;
using Levda.Tests.Support;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace Levda.Tests.Jobs.Studies;

public sealed class StudyQueueTests : IDisposable
{
    private readonly JobsHost host = new();
    private readonly StudyQueue queue;
    private readonly StudyReader reader;

    public StudyQueueTests()
    {
        queue = ActivatorUtilities.CreateInstance<StudyQueue>(host.Get<IServiceProvider>());
        reader = new StudyReader(host.Get<LevdaDatabase>());
    }

    public void Dispose()
    {
        queue.Dispose();
        host.Dispose();
    }

    [Fact]
    public async Task A_finished_run_of_the_same_settings_is_reused_however_they_were_spelt()
    {
        var same = await SubmitAsync("""{"model": "tsunami", "window": "5", "seed": 2}""", RunState.Succeeded);
        await SubmitAsync("""{"system": "tsunami", "seed": 1}""", RunState.Failed);
        await SubmitAsync("""{"system": "tsunami", "seed": 1, "noise": 0.2}""", RunState.Succeeded);

        var preview = await queue.PreviewAsync(Seeds(1, 2), TestContext.Current.CancellationToken);
        var cases = await CasesAsync(await queue.LaunchAsync(Seeds(1, 2), "ana"));

        Assert.Equal((2, 1), (preview.Runs, preview.Reused));
        Assert.Equal((false, RunState.Queued, "ana"), (cases[0].Case.Reused, cases[0].Run.State, cases[0].Run.Owner));
        Assert.NotNull(cases[0].Run.DispatchedAt);
        Assert.Equal((true, same), (cases[1].Case.Reused, cases[1].Run.Id));
    }

    [Fact]
    public async Task A_method_that_lacks_the_varied_setting_is_run_once()
    {
        var study = StudyFile.Parse("""{"spec": {"system": "tsunami"}, "vary": {"method": ["levda", "none"], "window": [1, 2, 3]}}""");

        var cases = await CasesAsync(await queue.LaunchAsync(study, null));

        Assert.Equal((6, 4), (cases.Count, cases.DistinctBy(item => item.Run.Id).Count()));
    }

    [Fact]
    public async Task A_retry_replaces_what_failed_was_cancelled_or_was_deleted_and_nothing_else()
    {
        var id = await queue.LaunchAsync(Seeds(1, 2, 3, 4), null);
        var before = (await CasesAsync(id)).Select(item => item.Run.Id).ToList();
        await EndAsync(before[0], RunState.Succeeded);
        await EndAsync(before[1], RunState.Failed);
        await queue.CancelAsync(id);
        Assert.True(await new RunEditor(host.Get<LevdaDatabase>(), host.Get<DataDirectory>(), host.Get<RunSignal>()).DeleteAsync(before[3]));
        Assert.Equal(new StudyProgress(4, 0, 0, 1, 1, 2, 1), await ProgressAsync(id));

        await queue.RetryAsync(id);

        Assert.Equal(new StudyProgress(4, 3, 0, 1, 0, 0, 0.25), await ProgressAsync(id));
        Assert.Equal([before[0]], (await CasesAsync(id)).Select(item => item.Run.Id).Intersect(before));
    }

    [Fact]
    public async Task Cancelling_spares_the_runs_that_others_wait_for()
    {
        var single = await SubmitAsync("""{"system": "tsunami", "seed": 1}""", RunState.Queued);
        var (first, second) = (await queue.LaunchAsync(Seeds(1, 2, 3), null), await queue.LaunchAsync(Seeds(3), null));
        var runs = (await CasesAsync(first)).Select(item => item.Run.Id).ToList();
        async Task<RunState[]> StatesAsync() => [.. (await Task.WhenAll(runs.Select(host.FindAsync))).Select(run => run.State)];

        await queue.CancelAsync(first);
        Assert.Equal(single, runs[0]);
        Assert.Equal([RunState.Queued, RunState.Cancelled, RunState.Queued], await StatesAsync());
        Assert.Equal((RunState.Cancelled, RunState.Queued), ((await ProgressAsync(first)).State, (await ProgressAsync(second)).State));

        await queue.DeleteAsync(second);
        Assert.Equal([RunState.Queued, RunState.Cancelled, RunState.Cancelled], await StatesAsync());
    }

    [Fact]
    public async Task A_change_keeps_the_runs_that_still_belong_and_cancels_the_others()
    {
        var id = await queue.LaunchAsync(Seeds(1, 2), null);
        var before = await CasesAsync(id);

        await queue.ReviseAsync(id, file => file with { Seeds = [2, 3] });

        var after = await CasesAsync(id);
        Assert.Equal((before[1].Run.Id, false, 3), (after[0].Run.Id, after[0].Case.Reused, after[1].Run.Seed));
        Assert.Equal(RunState.Cancelled, (await host.FindAsync(before[0].Run.Id)).State);
    }

    [Fact]
    public async Task A_change_that_is_refused_loses_nothing()
    {
        var id = await queue.LaunchAsync(Seeds(1, 2), null);

        await Assert.ThrowsAsync<InputException>(() => queue.ReviseAsync(id, file => file with { Seeds = [-1] }));

        Assert.Equal(new StudyProgress(2, 2, 0, 0, 0, 0, 0), await ProgressAsync(id));
    }

    [Fact]
    public async Task Studies_launched_at_once_share_their_runs()
    {
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => queue.LaunchAsync(Seeds(1, 2), null)));

        Assert.Equal(2, (await host.Get<RunReader>().ListAsync(new RunQuery(), TestContext.Current.CancellationToken)).Total);
    }

    private static StudyFile Seeds(params int[] seeds) => new() { Spec = Spec.Parse("""{"system": "tsunami"}"""), Seeds = seeds };

    private Task<IReadOnlyList<(StudyRun Case, Run Run)>> CasesAsync(string id) => reader.CasesAsync(id);

    private async Task<StudyProgress> ProgressAsync(string id) => (await reader.FindAsync(id)).Progress;

    private async Task<string> SubmitAsync(string spec, RunState state)
    {
        var id = (await host.Get<RunQueue>().SubmitAsync(RunKind.Assimilation, Spec.Parse(spec))).Id;
        await EndAsync(id, state);
        return id;
    }

    private async Task EndAsync(string id, RunState state)
    {
        await using var db = host.Get<LevdaDatabase>().Open();
        await db.Runs.Where(run => run.Id == id).ExecuteUpdateAsync(set => set.SetProperty(run => run.State, state));
    }
}
