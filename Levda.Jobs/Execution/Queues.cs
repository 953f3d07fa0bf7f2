using Levda.Engine.Specs;

namespace Levda.Jobs.Execution;

/// <summary>Hangfire's queues. A slot takes from those that it serves in alphabetical order, hence the numbers.</summary>
internal static class Queues
{
    public const string GpuLong = "1-gpu-long";
    public const string GpuShort = "2-gpu-short";
    public const string CpuLong = "3-cpu-long";
    public const string CpuShort = "4-cpu-short";

    /// <summary>A study's short runs come last, so that hundreds of them do not hold up one that somebody is watching.</summary>
    public const string CpuStudy = "5-cpu-study";

    public static readonly TimeSpan LongestShortRun = TimeSpan.FromSeconds(60);

    public static IReadOnlyList<string> All { get; } = [GpuLong, GpuShort, CpuLong, CpuShort, CpuStudy];

    /// <param name="spec">The run's settings.</param>
    /// <param name="expected">How long it should take.</param>
    /// <param name="trainsNetwork">Whether it may have to train an encoder first, or wait for another run that does.</param>
    public static string For(Spec spec, TimeSpan expected, bool trainsNetwork = false) => (spec.Get(CommonSettings.Device) == "cuda", trainsNetwork || expected > LongestShortRun) switch
    {
        (true, true) => GpuLong,
        (true, false) => GpuShort,
        (false, true) => CpuLong,
        (false, false) => CpuShort,
    };

    /// <summary>A run that was interrupted goes to a twin of its queue that comes before all others.</summary>
    public static string Lane(string queue, bool resumed) => resumed ? $"0-resumed-{queue}" : queue;

    public static bool NeedsGpu(string queue) => queue is GpuLong or GpuShort;

    public static bool IsLong(string queue) => queue is GpuLong or CpuLong;
}
