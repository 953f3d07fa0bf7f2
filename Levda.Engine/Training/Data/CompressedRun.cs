using Levda.Engine.Files;

namespace Levda.Engine.Training.Data;

/// <summary>One run's snapshots, kept on disk as half-precision cores so that a training set may exceed memory.</summary>
/// <param name="Path">The file.</param>
/// <param name="Parameters">Physical values.</param>
internal sealed record CompressedRun(string Path, double[] Parameters)
{
    private const int HeaderBytes = 3 * sizeof(long);
    private const int HalfBytes = 2;

    /// <summary>Of the random numbers from which the simulator draws its start.</summary>
    public long StartSeed { get; init; }

    /// <summary>Whether the file is there, and as long as its header says.</summary>
    public bool IsStored()
    {
        if (!File.Exists(Path))
            return false;
        using var reader = new BinaryReader(File.OpenRead(Path));
        var length = reader.BaseStream.Length;
        if (length <= HeaderBytes)
            return false;
        long snapshots = reader.ReadInt64(), size = reader.ReadInt64(), variables = reader.ReadInt64();
        var snapshotBytes = variables * sizeof(float) + size * HalfBytes;
        return length == HeaderBytes + snapshots * snapshotBytes;
    }

    /// <param name="cores"><c>[snapshots, core]</c></param>
    /// <param name="lost">The sum of squares that compression dropped, in physical units, <c>[snapshots, variables]</c>.</param>
    public void Write(Tensor cores, Tensor lost) => AtomicFile.Write(Path, stream =>
    {
        using var scope = torch.NewDisposeScope();
        using var writer = new BinaryWriter(stream);
        foreach (var size in (long[])[cores.shape[0], cores.shape[1], lost.shape[1]])
            writer.Write(size);
        writer.Write(lost.to(ScalarType.Float32, torch.CPU).contiguous().bytes);
        writer.Write(cores.to(ScalarType.Float16, torch.CPU).contiguous().bytes);
    });

    /// <returns>As given to <see cref="Write"/>, in float32.</returns>
    public (Tensor Cores, Tensor Lost) Read(Device device)
    {
        using var scope = torch.NewDisposeScope();
        using var reader = new BinaryReader(File.OpenRead(Path));
        long snapshots = reader.ReadInt64(), size = reader.ReadInt64(), variables = reader.ReadInt64();
        var lost = torch.empty([snapshots, variables], ScalarType.Float32, torch.CPU);
        var cores = torch.empty([snapshots, size], ScalarType.Float16, torch.CPU);
        reader.BaseStream.ReadExactly(lost.bytes);
        reader.BaseStream.ReadExactly(cores.bytes);
        return (cores.to(ScalarType.Float32, device).MoveToOuterDisposeScope(), lost.to(device).MoveToOuterDisposeScope());
    }
}
