using System.IO.Compression;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>.NET takes a gzip file that was cut short for a whole one. This checks the size that its last member states.</summary>
internal sealed class WholeGZipStream(FileStream file) : GZipStream(file, CompressionMode.Decompress, leaveOpen: true)
{
    private long expanded;

    public override int Read(byte[] buffer, int offset, int count)
    {
        var read = base.Read(buffer, offset, count);
        expanded += read;
        if (read > 0)
            return read;
        var stated = new byte[sizeof(uint)];
        RandomAccess.Read(file.SafeFileHandle, stated, Math.Max(0, file.Length - stated.Length));
        return BitConverter.ToUInt32(stated) <= expanded ? 0 : throw new InvalidDataException("its end is missing");
    }
}
