using System.Runtime.CompilerServices;
using Levda.Engine.Runtime;

namespace Levda.Tests.Support;

internal static class TestStartup
{
    [ModuleInitializer]
    internal static void LoadTorch()
    {
        TorchRuntime.Initialize();

        // Tests and the engines that they start run side by side, and OpenMP's idle threads would spin against each other.
        torch.set_num_threads(1);
        Environment.SetEnvironmentVariable("OMP_NUM_THREADS", "1");
    }
}
