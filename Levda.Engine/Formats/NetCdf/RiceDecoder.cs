namespace Levda.Engine.Formats.NetCdf;

/// <summary>Decodes the adaptive Rice codes that szip writes (CCSDS 121.0), a line of samples at a time.</summary>
/// <param name="codes">The bit stream.</param>
/// <param name="sampleBits">The width of a sample.</param>
/// <param name="blockLength">How many samples share one way of coding.</param>
/// <param name="lineLength">The samples in a line, which is padded to whole blocks.</param>
/// <param name="predicted">Whether a line is its first sample and then the changes from each to the next.</param>
internal sealed class RiceDecoder(
    ReadOnlyMemory<byte> codes, int sampleBits, int blockLength, int lineLength, bool predicted)
{
    private const int BlocksInSegment = 64;
    private const int RestOfSegment = 5;

    private readonly uint[] line = new uint[(lineLength + blockLength - 1) / blockLength * blockLength];
    private readonly int optionBits = sampleBits > 16 ? 5 : sampleBits > 8 ? 4 : 3;
    private int nextByte;
    private ulong pending;
    private int pendingBits;

    /// <summary>The first samples of the next line. Only the last line may be read in part.</summary>
    /// <exception cref="InvalidDataException">The codes end early or make no sense.</exception>
    public ReadOnlySpan<uint> ReadLine(int count)
    {
        for (var block = 0; block * blockLength < count;)
            block += ReadBlocks(block);
        var samples = line.AsSpan(0, count);
        if (predicted)
            AddUpChanges(samples);
        return samples;
    }

    /// <returns>How many blocks one code covered.</returns>
    private int ReadBlocks(int block)
    {
        var samples = line.AsSpan(block * blockLength, blockLength);
        var option = (int)ReadBits(optionBits);
        if (option == (1 << optionBits) - 1)
        {
            foreach (ref var sample in samples)
                sample = ReadBits(sampleBits);
            return 1;
        }

        var inPairs = option == 0 && ReadBits(1) == 1;
        var first = predicted && block == 0 ? 1 : 0;
        if (first == 1)
            samples[0] = ReadBits(sampleBits);
        if (option > 0)
            ReadSplit(samples[first..], lowBits: option - 1);
        else if (inPairs)
            ReadPairs(samples, first);
        else
            return ReadZeroBlocks(block, first);
        return 1;
    }

    /// <summary>The high parts of all samples come first, in unary, and then their low bits.</summary>
    private void ReadSplit(Span<uint> samples, int lowBits)
    {
        foreach (ref var sample in samples)
            sample = ReadUnary() << lowBits;
        foreach (ref var sample in samples)
            sample |= ReadBits(lowBits);
    }

    /// <summary>A pair (a, b) is coded as b plus the triangular number of a + b.</summary>
    private void ReadPairs(Span<uint> samples, int first)
    {
        for (var index = 0; index < samples.Length; index += 2)
        {
            var second = ReadUnary();
            var sum = 0u;
            while (second > sum)
                second -= ++sum;
            if (index >= first)
                samples[index] = sum - second;
            samples[index + 1] = second;
        }
    }

    private int ReadZeroBlocks(int block, int first)
    {
        var blocksLeft = line.Length / blockLength - block;
        var code = ReadUnary() + 1L;
        var blocks = code switch
        {
            < RestOfSegment => code,
            RestOfSegment => Math.Min(blocksLeft, BlocksInSegment - block % BlocksInSegment),
            _ => code - 1,
        };
        if (blocks > blocksLeft)
            throw new InvalidDataException("an szip chunk has more zeros than fit in it");
        line.AsSpan(block * blockLength + first, (int)blocks * blockLength - first).Clear();
        return (int)blocks;
    }

    /// <summary>Codes mean 0, -1, 1, -2 and so on while both signs fit, and then go on in one sign.</summary>
    private void AddUpChanges(Span<uint> samples)
    {
        var largest = (1L << sampleBits) - 1;
        for (var index = 1; index < samples.Length; index++)
        {
            long before = samples[index - 1];
            long code = samples[index];
            var room = Math.Min(before, largest - before);
            if (code <= 2 * room)
                samples[index] = (uint)(code % 2 == 0 ? before + code / 2 : before - (code + 1) / 2);
            else
                samples[index] = (uint)(room == before ? code : largest - code);
        }
    }

    private uint ReadUnary()
    {
        var zeros = 0u;
        while (ReadBits(1) == 0)
            zeros++;
        return zeros;
    }

    private uint ReadBits(int count)
    {
        for (; pendingBits < count; pendingBits += 8)
        {
            if (nextByte == codes.Length)
                throw new InvalidDataException("an szip chunk ends early");
            pending = (pending << 8) | codes.Span[nextByte++];
        }

        pendingBits -= count;
        return (uint)((pending >> pendingBits) & ((1UL << count) - 1));
    }
}
