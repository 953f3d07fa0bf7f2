using Levda.Engine;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Files;

internal static class Mutations
{
    private const long AllocationLimit = 1L << 30;

    /// <summary>Damages a file in many seeded ways. The reader must take each copy or refuse it with an <see cref="InputException"/>, within 1 GB.</summary>
    public static void AreReadOrRefused(byte[] original, int count, Action<string> read, byte[] alphabet = null)
    {
        using var folder = new TemporaryFolder();
        var path = folder.PathOf("mutant");
        var refused = 0;
        for (var seed = 0; seed < count; seed++)
        {
            File.WriteAllBytes(path, Mutate(original, new Random(seed), alphabet));
            var before = GC.GetAllocatedBytesForCurrentThread();
            var error = Record.Exception(() => read(path));
            Assert.True(error is null or InputException, $"Seed {seed}: {error}");
            Assert.True(GC.GetAllocatedBytesForCurrentThread() - before < AllocationLimit, $"Seed {seed} allocated more than 1 GB: {error}");
            refused += error is null ? 0 : 1;
        }

        // Mutations that all pass or all fail would not have reached far into the reader.
        Assert.InRange(refused, 1, count - 1);
    }

    private static byte[] Mutate(byte[] original, Random random, byte[] alphabet)
    {
        var bytes = original.ToList();
        for (var edits = random.Next(1, 4); edits > 0 && bytes.Count > 8; edits--)
        {
            var place = (int)(Math.Pow(random.NextDouble(), 2) * (bytes.Count - 4));
            var value = alphabet is null || random.Next(10) == 0 ? (byte)random.Next(256) : alphabet[random.Next(alphabet.Length)];
            switch (random.Next(10))
            {
                case 0:
                    bytes.RemoveRange(place, bytes.Count - place);
                    break;
                case 1:
                    bytes.RemoveAt(place);
                    break;
                case 2:
                    bytes.Insert(place, value);
                    break;
                case 3:
                    (bytes[place], bytes[place + 1], bytes[place + 2], bytes[place + 3]) = (0x7f, 0xff, 0xff, 0x7f);
                    break;
                default:
                    bytes[place] = value;
                    break;
            }
        }

        return [.. bytes];
    }
}
