using System.Runtime.InteropServices;

namespace Levda.Engine.Runtime;

internal static class TensorExtensions
{
    /// <summary>A row-major copy of the values, from any device.</summary>
    public static float[] ToFloats(this Tensor tensor) => Copy<float>(tensor, ScalarType.Float32);

    /// <inheritdoc cref="ToFloats"/>
    public static double[] ToDoubles(this Tensor tensor) => Copy<double>(tensor, ScalarType.Float64);

    /// <summary>Takes the tensor out of every dispose scope, for an owner that disposes it.</summary>
    public static Tensor Keep(this Tensor tensor) => tensor.DetachFromDisposeScope();

    /// <summary>A tensor that was made from an array lies where that did, and a matrix product rounds by its operands' addresses.</summary>
    public static Tensor Aligned(this Tensor tensor)
    {
        using (tensor)
            return tensor.clone();
    }

    private static T[] Copy<T>(Tensor tensor, ScalarType type)
        where T : struct
    {
        if (tensor.numel() == 0)
            return [];
        if (tensor.dtype == type && tensor.device_type == DeviceType.CPU && tensor.is_contiguous())
            return MemoryMarshal.Cast<byte, T>(tensor.bytes).ToArray();
        using var scope = torch.NewDisposeScope();
        return MemoryMarshal.Cast<byte, T>(tensor.detach().to(type, torch.CPU).contiguous().bytes).ToArray();
    }
}
