using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace Levda.Web.Access;

/// <summary>The secrets of invitations and API tokens. They are 256 random bits, so a fast hash is enough to store them by.</summary>
internal static class Secrets
{
    public static string New() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public static string Hash(string secret) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));
}
