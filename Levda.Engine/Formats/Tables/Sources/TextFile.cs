using System.Text;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>Opens text in whatever encoding it was saved.</summary>
internal static class TextFile
{
    private const long MaximumBytes = 1L << 30;

    // Code pages agree on digits and separators, so a wrong one can only garble a name, which is then reported as unknown.
    private static readonly Encoding Utf8OrLatin1 = Encoding.GetEncoding("utf-8", EncoderFallback.ExceptionFallback, new Latin1Fallback());

    public static StreamReader Open(string path)
    {
        var name = Path.GetFileName(path);
        var signature = UserFile.Signature(path).AsSpan();
        if (signature is [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, ..] or [0xFD, (byte)'7', (byte)'z', ..] or [(byte)'7', (byte)'z', 0xBC, ..] or [(byte)'R', (byte)'a', (byte)'r', (byte)'!', ..])
            throw new InputException($"{name} is compressed, and not with gzip, zstd or zip. Unpack it first.");
        if (new FileInfo(path).Length > MaximumBytes)
            throw new InputException($"{name} is larger than the {MaximumBytes >> 30} GB that a table may be.");

        var encoding = signature switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Utf8OrLatin1,
        };
        var marked = signature is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..];
        return new StreamReader(UserFile.Open(path, bufferSize: 0), encoding, detectEncodingFromByteOrderMarks: marked, 1 << 14);
    }

    private sealed class Latin1Fallback : DecoderFallback
    {
        public override int MaxCharCount => 4;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Pending();

        private sealed class Pending : DecoderFallbackBuffer
        {
            private byte[] bytes = [];
            private int next;

            public override int Remaining => bytes.Length - next;

            public override bool Fallback(byte[] bytesUnknown, int index)
            {
                (bytes, next) = (bytesUnknown, 0);
                return true;
            }

            public override char GetNextChar() => next < bytes.Length ? (char)bytes[next++] : '\0';

            public override bool MovePrevious() => next > 0 && next-- > 0;
        }
    }
}
