using System.Runtime.CompilerServices;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>
/// Stands between PureHDF and a file. PureHDF follows a file's pointers wherever they lead, so a damaged
/// file could make it loop or recurse for ever; this ends either with an exception.
/// </summary>
internal sealed class GuardedStream(string fileName, Stream inner) : Stream
{
    private const long ReadsPerOperation = 20_000_000;

    private readonly long length = inner.Length;
    private long readsLeft;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => length;

    public override long Position { get => inner.Position; set => inner.Seek(value, SeekOrigin.Begin); }

    /// <summary>Runs one operation of PureHDF, which throws exceptions of every type for a damaged file.</summary>
    public T Guard<T>(Func<T> operation)
    {
        readsLeft = Math.Min(ReadsPerOperation, 1_000_000 + 4 * length);
        try
        {
            return operation();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException($"{fileName} is damaged, or uses a part of HDF5 that Levda cannot read: {error.GetBaseException().Message.TrimEnd('.')}.", error);
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        if (--readsLeft < 0)
            throw new InvalidDataException("its structure has no end");
        var read = inner.Read(buffer);
        return read > 0 || buffer.IsEmpty ? read : throw new EndOfStreamException("it points past its own end");
    }

    public override long Seek(long offset, SeekOrigin origin) => inner.Seek(offset, origin);

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
