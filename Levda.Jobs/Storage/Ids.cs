using System.Security.Cryptography;

namespace Levda.Jobs.Storage;

/// <summary>The ids of runs and files: short enough to read out, and safe as folder names.</summary>
internal static class Ids
{
    private const int Length = 12;

    public static string New() => RandomNumberGenerator.GetHexString(Length, lowercase: true);

    public static bool IsValid(string id) => id.Length == Length && id.All(char.IsAsciiHexDigitLower);
}
