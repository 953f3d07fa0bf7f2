namespace Levda.Engine.Formats.Tables.Cells;

/// <summary>A fixed offset from UTC, or a named zone with its summer time.</summary>
internal sealed record Zone(int Offset, TimeZoneInfo? Rules = null)
{
    public static Zone Utc { get; } = new(0);

    /// <summary>Reads UTC+1, CET or Europe/Berlin. Null for anything else.</summary>
    public static Zone? Read(ReadOnlySpan<char> text) => ClockText.ReadZone(text) is { } offset ? new(offset)
        : text.Contains('/') && text.Length < 60 && !text.Contains('.') && TimeZoneInfo.TryFindSystemTimeZoneById(text.Trim().ToString(), out var rules) ? new(0, rules)
        : null;

    /// <summary>The seconds by which a local time is ahead of UTC. Null in the hour that a change of the clocks skips or repeats.</summary>
    /// <param name="seconds">Since 1970.</param>
    public int? OffsetAt(double seconds)
    {
        if (Rules is null)
            return Offset;
        var local = DateTime.SpecifyKind(DateTime.UnixEpoch.AddSeconds(Math.Clamp(seconds, -6e10, 2.5e11)), DateTimeKind.Unspecified);
        return Rules.IsAmbiguousTime(local) || Rules.IsInvalidTime(local) ? null : (int)Rules.GetUtcOffset(local).TotalSeconds;
    }
}
