using System.Runtime.InteropServices;

namespace Levda.Engine.Runtime;

/// <summary>What a part of a run needs to go on from an output time as if it had never stopped. It does not own its tensors.</summary>
/// <param name="nextStep">The first output time that is still to come.</param>
internal sealed class SavedState(int nextStep)
{
    public int NextStep => nextStep;

    public Dictionary<string, Tensor> Arrays { get; } = [];

    public Dictionary<string, double[]> Numbers { get; } = [];

    public Dictionary<string, string> Texts { get; } = [];

    public static SavedState Read(BinaryReader reader, Device device)
    {
        var state = new SavedState(reader.ReadInt32());
        for (var left = reader.ReadInt32(); left > 0; left--)
            state.Texts.Add(reader.ReadString(), reader.ReadString());
        for (var left = reader.ReadInt32(); left > 0; left--)
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes((state.Numbers[reader.ReadString()] = new double[reader.ReadInt32()]).AsSpan()));
        for (var left = reader.ReadInt32(); left > 0; left--)
        {
            var name = reader.ReadString();
            long[] shape = [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => reader.ReadInt64())];
            var array = torch.empty(shape, (ScalarType)reader.ReadInt32(), torch.CPU);
            ForEachPiece(array, piece => reader.BaseStream.ReadExactly(piece.bytes));
            state.Arrays[name] = array.to(device);
        }

        return state;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(nextStep);
        writer.Write(Texts.Count);
        foreach (var (name, text) in Texts)
        {
            writer.Write(name);
            writer.Write(text);
        }

        writer.Write(Numbers.Count);
        foreach (var (name, numbers) in Numbers)
        {
            writer.Write(name);
            writer.Write(numbers.Length);
            writer.Write(MemoryMarshal.AsBytes(numbers.AsSpan()));
        }

        writer.Write(Arrays.Count);
        foreach (var (name, array) in Arrays)
        {
            writer.Write(name);
            writer.Write(array.shape.Length);
            Array.ForEach(array.shape, writer.Write);
            writer.Write((int)array.dtype);
            ForEachPiece(array, piece => writer.Write(piece.cpu().bytes));
        }
    }

    // A large ensemble is more than a span can hold.
    private static void ForEachPiece(Tensor array, Action<Tensor> use)
    {
        using var scope = torch.NewDisposeScope();
        if (array.numel() > 0)
            Array.ForEach(array.contiguous().view(-1).split(1 << 24), use);
    }
}
