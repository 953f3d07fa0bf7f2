using System.Runtime.InteropServices;

namespace Levda.Engine.Runtime;

/// <summary>
/// By default glibc hands a freed field back to the system, and every page of the next one faults.
/// That costs a third of an atmosphere run. The setting is for the whole process, so only the program makes it.
/// </summary>
internal static class NativeHeap
{
    private const int TrimThreshold = -1;
    private const int TopPad = -2;
    private const int MapThreshold = -3;

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate int SetOption(int option, int value);

    public static void KeepFreedMemory()
    {
        if (!OperatingSystem.IsLinux() || !NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "mallopt", out var address))
            return;
        var set = Marshal.GetDelegateForFunctionPointer<SetOption>(address);
        set(TrimThreshold, 256 << 20);
        set(TopPad, 64 << 20);
        set(MapThreshold, 32 << 20);
    }
}
