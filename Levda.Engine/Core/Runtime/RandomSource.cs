using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Levda.Engine.Runtime;

/// <summary>
/// Random numbers that depend on a seed and a chain of labels alone: not on the thread count, the
/// device, or what other streams have drawn. A child does not reveal its parent's seed.
/// </summary>
public sealed class RandomSource
{
    private const ulong Increment = 0x9e3779b97f4a7c15;

    private readonly ulong origin;
    private ulong state;

    public RandomSource(long seed) => state = origin = (ulong)seed;

    /// <summary>How far the stream has come, as two exact halves, for a checkpoint.</summary>
    internal double[] Position
    {
        get => [state >> 32, state & uint.MaxValue];
        set => state = (ulong)value[0] << 32 | (ulong)value[1];
    }

    /// <summary>An independent stream, the same for the same label and index whenever it is asked for.</summary>
    public RandomSource Child(string label, int index = 0) =>
        new(BinaryPrimitives.ReadInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(FormattableString.Invariant($"{origin}/{label}/{index}")))));

    /// <summary>Uniform on [0, 1).</summary>
    public double Uniform() => (NextBits() >> 11) * (1.0 / (1UL << 53));

    /// <summary>Uniform on 0 to <paramref name="count"/> − 1.</summary>
    public int Index(int count) => (int)(Uniform() * count);

    public double Normal() => Math.Sqrt(-2 * Math.Log(1 - Uniform())) * Math.Cos(2 * Math.PI * Uniform());

    /// <summary>Standard normal float32 values of the given shape.</summary>
    public Tensor Normal(Device device, params long[] shape)
    {
        using var generator = new torch.Generator(NextBits());
        return torch.randn(shape, device: torch.CPU, generator: generator).to(device, disposeAfter: true);
    }

    /// <summary>Standard normal values, <c>[members, count]</c>, less their mean over the members, so that they leave an ensemble's mean alone.</summary>
    internal Tensor CentredNormal(Device device, long members, long count)
    {
        var draws = Normal(device, members, count);
        using var mean = draws.mean([0]);
        return draws.sub_(mean);
    }

    /// <summary>Float32 values of the given shape, uniform on [0, 1).</summary>
    public Tensor Uniform(Device device, params long[] shape)
    {
        using var generator = new torch.Generator(NextBits());
        return torch.rand(shape, device: torch.CPU, generator: generator).to(device, disposeAfter: true);
    }

    /// <summary>Goes on as if <see cref="Normal()"/> had been called so many times.</summary>
    internal void SkipNormals(long count) => state += 2 * (ulong)count * Increment;

    // SplitMix64 (Steele, Lea and Flood 2014). System.Random's sequence may change between .NET versions.
    private ulong NextBits()
    {
        var bits = state += Increment;
        bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
        return bits ^ (bits >> 31);
    }
}
