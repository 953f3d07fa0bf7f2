using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Siting;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;

namespace Levda.Jobs.Execution;

/// <summary>Plans sensors for a client while it waits. The engine works in a child process, one plan at a time.</summary>
internal sealed class SitingDesk(RunPlanner planner, DataDirectory data, JobsOptions options) : IDisposable
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(3);

    private readonly SemaphoreSlim turn = new(1);

    /// <param name="spec">With files by their ids.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">The spec or its files cannot be used, or the plan takes too long.</exception>
    public async Task<SensorPlan> PlanAsync(Spec spec, CancellationToken cancellation)
    {
        var withPaths = planner.PlanSiting(spec).Spec;
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(LongestWait);
        try
        {
            await turn.WaitAsync(limit.Token);
            try
            {
                return await RunEngineAsync(withPaths, limit.Token);
            }
            finally
            {
                turn.Release();
            }
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new InputException($"The plan was not ready in {LongestWait.TotalMinutes} minutes. Try again with fewer sensors, or use levda sensors.");
        }
    }

    public void Dispose() => turn.Dispose();

    private async Task<SensorPlan> RunEngineAsync(Spec spec, CancellationToken cancellation)
    {
        var folder = Directory.CreateTempSubdirectory("levda-siting-");
        try
        {
            var (input, output) = (Path.Combine(folder.FullName, "spec.json"), Path.Combine(folder.FullName, "plan.json"));
            await File.WriteAllTextAsync(input, JsonSerializer.Serialize(spec, Json.Options), cancellation);
            using var engine = new EngineProcess([.. options.EngineCommand, "sensors", input, "--out", output, "--progress", "json", "--exit-with-stdin"], data.Root, []);
            var exit = await engine.WaitForExitAsync(cancellation);
            return exit.Code == 0 ? RunFolder.Read<SensorPlan>(output) : throw new InputException(exit.Crashed ? "The engine stopped unexpectedly." : data.HidePaths(exit.Message));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
