namespace Levda.Engine.Runtime;

/// <summary>Starts libtorch and picks the device.</summary>
public static class TorchRuntime
{
    private static readonly Lazy<bool> Loaded = new(() =>
    {
        TorchLoader.Load();
        torch.InitializeDeviceType(DeviceType.CPU);
        return true;
    });

    /// <summary>Must precede any other use of TorchSharp. Later calls do nothing.</summary>
    public static void Initialize() => _ = Loaded.Value;

    /// <summary>Starts libtorch and returns the device for <c>auto</c>, <c>cpu</c> or <c>cuda</c>.</summary>
    public static Device SelectDevice(string name)
    {
        Initialize();
        if (name == "cpu")
            return torch.CPU;
        if (torch.cuda.is_available())
            return torch.CUDA;
        return name == "auto"
            ? torch.CPU
            : throw InputException.For("device", "CUDA is not available: it needs Linux, an NVIDIA GPU with its driver, and Levda built with -p:Cuda=true. Use --device cpu to run without it.");
    }
}
