using System.Runtime.InteropServices;

namespace Levda.Engine.Runtime;

/// <summary>How libtorch's threads are used. These settings are for the whole process, so a run makes them only in Levda's own program.</summary>
internal static class Threads
{
    // Threads that wait spin for this long before they sleep. libtorch's own 300,000 takes the core from the very thread that they wait for, on a busy machine.
    private const string Spins = "1500";

    private static bool isOwnProcess;

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate int SetVariable([MarshalAs(UnmanagedType.LPUTF8Str)] string name, [MarshalAs(UnmanagedType.LPUTF8Str)] string value, int overwrite);

    /// <summary>Must come before libtorch is loaded. What the user has set for OpenMP stays.</summary>
    public static void TakeCharge()
    {
        isOwnProcess = true;

        // .NET keeps its own copy of the environment, which native code does not see.
        if (OperatingSystem.IsLinux() && Environment.GetEnvironmentVariable("OMP_WAIT_POLICY") is null && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "setenv", out var address))
            Marshal.GetDelegateForFunctionPointer<SetVariable>(address)("GOMP_SPINCOUNT", Spins, 0);
    }

    /// <summary>For work too small to share, and for runs that go side by side.</summary>
    public static void Limit(int count)
    {
        if (!isOwnProcess || Environment.GetEnvironmentVariable("OMP_NUM_THREADS") is not null)
            return;

        TorchRuntime.Initialize();
        torch.set_num_threads(Math.Max(1, count));
    }
}
