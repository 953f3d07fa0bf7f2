using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Levda.Engine.Runtime;

namespace Levda.Tests.Support;

internal static class TestStartup
{
    private const string Threads = "OMP_NUM_THREADS";

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate int SetVariable(string name, string value, int overwrite);

    // Tests and the engines that they start run side by side, and OpenMP's idle threads would spin against each other.
    // Both must have the same thread count, or they round differently. Native code does not see .NET's own variables.
    [ModuleInitializer]
    internal static void LoadTorch()
    {
        Environment.SetEnvironmentVariable(Threads, "1");
        if (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "setenv", out var setenv))
            Marshal.GetDelegateForFunctionPointer<SetVariable>(setenv)(Threads, "1", 1);
        TorchRuntime.Initialize();
    }

    // Most processes that the tests start live for seconds, and would spend a fifth of that compiling methods a second time.
    [ModuleInitializer]
    internal static void OptimizeOnlyHotCode() => Environment.SetEnvironmentVariable("DOTNET_TC_CallCountThreshold", "1000");
}
