using Hangfire;
using Levda.Engine.Specs;
using Levda.Jobs.Database;
using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Tests.Support;
using Microsoft.EntityFrameworkCore;

namespace Levda.Tests.Jobs;

public sealed class QueueTests
{
    [Theory]
    [InlineData(RunKind.Assimilation, """{"system": "tsunami"}""", Queues.CpuShort)]
    [InlineData(RunKind.Assimilation, """{"system": "kolmogorov"}""", Queues.CpuShort)]
    [InlineData(RunKind.Assimilation, """{"system": "atmosphere"}""", Queues.CpuShort)]
    [InlineData(RunKind.Assimilation, """{"system": "atmosphere", "method": "4denvar"}""", Queues.CpuLong)]
    [InlineData(RunKind.Assimilation, """{"system": "tsunami", "method": "ld-ensf", "stride": 37}""", Queues.CpuLong)]
    [InlineData(RunKind.Assimilation, """{"system": "kolmogorov", "method": "ld-ensf", "stride": 37}""", Queues.CpuLong)]
    [InlineData(RunKind.Assimilation, """{"system": "atmosphere", "method": "ld-ensf", "stride": 37}""", Queues.CpuLong)]
    [InlineData(RunKind.Assimilation, """{"system": "tsunami", "method": "latent-ensf", "members": 4}""", Queues.CpuLong)]
    [InlineData(RunKind.Assimilation, """{"system": "tsunami", "device": "cuda"}""", Queues.GpuShort)]
    [InlineData(RunKind.Training, """{"system": "tsunami"}""", Queues.CpuLong)]
    [InlineData(RunKind.Training, """{"system": "atmosphere", "device": "cuda"}""", Queues.GpuLong)]
    public void A_run_is_queued_by_its_device_and_its_length_with_any_training_that_it_needs(RunKind kind, string spec, string queue)
    {
        using var host = new JobsHost();

        Assert.Equal(queue, host.Get<RunPlanner>().Prepare(kind, Spec.Parse(spec)).Queue);
    }

    [Fact]
    public async Task A_run_whose_job_is_lost_is_dispatched_again_and_one_that_only_waits_is_not()
    {
        using var host = new JobsHost();
        await host.SubmitAsync();
        var (storage, dispatcher) = (host.Get<JobStorage>(), host.Get<RunDispatcher>());
        await using (var db = host.Get<LevdaDatabase>().Open())
            await db.Runs.ExecuteUpdateAsync(set => set.SetProperty(run => run.DispatchedAt, DateTime.UtcNow.AddHours(-1)), TestContext.Current.CancellationToken);
        async Task<long> JobsAfterReviewAsync()
        {
            await dispatcher.ReviewQueuesAsync(CancellationToken.None);
            await dispatcher.DispatchWaitingAsync();
            return storage.GetMonitoringApi().EnqueuedCount(Queues.CpuLong);
        }

        Assert.Equal(1, await JobsAfterReviewAsync());
        using (var connection = storage.GetConnection())
            connection.FetchNextJob([Queues.CpuLong], CancellationToken.None).RemoveFromQueue();

        Assert.Equal(1, await JobsAfterReviewAsync());
    }
}
