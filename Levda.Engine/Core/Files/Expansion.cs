namespace Levda.Engine.Files;

internal static class Expansion
{
    /// <summary>Copies what a decompressor gives, whatever size its file claims.</summary>
    /// <returns>False, with part of it copied, if there is more than the limit.</returns>
    public static bool TryCopy(Stream source, Stream target, long limit)
    {
        var buffer = new byte[1 << 16];
        for (int count; (count = source.Read(buffer, 0, buffer.Length)) > 0; target.Write(buffer, 0, count))
        {
            if ((limit -= count) < 0)
                return false;
        }

        return true;
    }
}
