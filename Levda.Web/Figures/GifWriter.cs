namespace Levda.Web.Figures;

/// <summary>Writes a looping GIF (version 89a). All frames share one palette, so nothing flickers, and each holds only the pixels that changed.</summary>
internal sealed class GifWriter
{
    private const int Transparent = 255;
    private const int ClearCode = 256;
    private const int MostCodes = 4096;

    private readonly BinaryWriter writer;
    private readonly (short Width, short Height) size;
    private readonly GifPalette palette;
    private byte[]? shown;

    /// <param name="writer">Takes the file.</param>
    /// <param name="width">Of every frame.</param>
    /// <param name="height">Likewise.</param>
    /// <param name="sample">Pixels to choose the palette by, as red, green, blue and opacity.</param>
    public GifWriter(BinaryWriter writer, int width, int height, byte[] sample)
    {
        (this.writer, size, palette) = (writer, ((short)width, (short)height), new GifPalette(sample, Transparent));
        writer.Write("GIF89a"u8);
        WriteSize();

        // A global table of 256 colours follows, and then the extension that makes it loop.
        writer.Write([0xf7, 0, 0, .. palette.Colours, .. new byte[3 * 256 - palette.Colours.Length]]);
        writer.Write([0x21, 0xff, 11, .. "NETSCAPE2.0"u8, 3, 1, 0, 0, 0]);
    }

    /// <param name="pixels">Red, green, blue and opacity, from the top row down.</param>
    /// <param name="hundredths">How long it is shown, in hundredths of a second.</param>
    public void Add(byte[] pixels, byte hundredths)
    {
        var indices = palette.IndicesOf(pixels);
        byte[] changed = shown is null ? indices : [.. indices.Zip(shown, (now, before) => now == before ? (byte)Transparent : now)];
        shown = indices;

        writer.Write([0x21, 0xf9, 4, 0x05, hundredths, 0, Transparent, 0]);
        writer.Write([0x2c, 0, 0, 0, 0]);
        WriteSize();
        writer.Write([0, 8]);
        foreach (var block in Compress(changed).Chunk(255))
            writer.Write([(byte)block.Length, .. block]);
        writer.Write((byte)0);
    }

    public void End() => writer.Write((byte)0x3b);

    /// <summary>Lempel–Ziv–Welch, with codes that grow from 9 bits to 12.</summary>
    private static List<byte> Compress(byte[] indices)
    {
        List<byte> bytes = [];
        Dictionary<int, int> codes = [];
        var (pending, pendingBits, width) = (0, 0, 9);
        Emit(ClearCode);
        int run = indices[0];
        foreach (var index in indices.AsSpan(1))
        {
            if (codes.TryGetValue(run << 8 | index, out var longer))
            {
                run = longer;
                continue;
            }

            EmitRun();
            codes[run << 8 | index] = NextCode();
            run = index;
            if (NextCode() == MostCodes)
            {
                Emit(ClearCode);
                codes.Clear();
                width = 9;
            }
        }

        EmitRun();
        Emit(ClearCode + 1);
        if (pendingBits > 0)
            bytes.Add((byte)pending);
        return bytes;

        int NextCode() => ClearCode + 2 + codes.Count;

        void EmitRun()
        {
            Emit(run);
            if (NextCode() == 1 << width)
                width++;
        }

        void Emit(int code)
        {
            (pending, pendingBits) = (pending | code << pendingBits, pendingBits + width);
            for (; pendingBits >= 8; (pending, pendingBits) = (pending >> 8, pendingBits - 8))
                bytes.Add((byte)pending);
        }
    }

    private void WriteSize()
    {
        writer.Write(size.Width);
        writer.Write(size.Height);
    }
}
