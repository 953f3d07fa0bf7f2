using System.Diagnostics;

namespace Levda.Tests.Support;

internal static class Eventually
{
    /// <summary>Long enough for a busy machine. It only bounds how long a failing test takes.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);

    /// <summary>Reads again and again until the value is as wanted.</summary>
    public static async Task<T> GetAsync<T>(Func<Task<T>> read, Func<T, bool> wanted)
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var value = await read();
            if (wanted(value))
                return value;
            Assert.True(clock.Elapsed < Patience, $"Gave up waiting, at {value}.");
            await Task.Delay(100);
        }
    }
}
