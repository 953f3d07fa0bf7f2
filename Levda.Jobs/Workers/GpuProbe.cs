using Levda.Engine;
using Levda.Jobs.Execution;

namespace Levda.Jobs.Workers;

/// <summary>Finds out whether runs can use a GPU here, by asking an engine to: this process must not load libtorch.</summary>
internal static class GpuProbe
{
    // NVIDIA's driver, and its stand-in under WSL. Without either, the second or two that the question takes is saved.
    private static readonly string[] DriverFiles = ["/dev/nvidiactl", "/dev/dxg"];

    /// <exception cref="InputException">A GPU was asked for, and there is none that works.</exception>
    public static async Task<bool> HasGpuAsync(JobsOptions options, CancellationToken cancellation)
    {
        if (options.Workers == 0 || options.Device == "cpu" || (options.Device == "auto" && !DriverFiles.Any(File.Exists)))
            return false;

        var folder = Directory.CreateTempSubdirectory("levda-");
        try
        {
            using var engine = new EngineProcess([.. options.EngineCommand, "simulate", "--system", "lorenz96", "--device", "cuda", "--out", "probe.nc"], folder.FullName, []);
            var exit = await engine.WaitForExitAsync(cancellation);
            return exit.Code == 0 || options.Device == "auto" ? exit.Code == 0 : throw new InputException(exit.Message);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
