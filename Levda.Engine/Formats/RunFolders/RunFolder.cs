using System.Text.Json;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.RunFolders;

/// <summary>The files of one run. Each appears whole or not at all.</summary>
internal sealed record RunFolder(string Root)
{
    /// <summary>Written last, so its presence marks a finished run.</summary>
    public string Summary => Path.Combine(Root, "summary.json");

    public string Metrics => Path.Combine(Root, "metrics.csv");

    public string Analysis => Path.Combine(Root, "analysis.nc");

    /// <summary>Written before the first window.</summary>
    public string Observations => Path.Combine(Root, "observations.csv");

    /// <summary>Observations that were not used, with the reasons. Absent when there were none.</summary>
    public string Rejected => Path.Combine(Root, "rejected.csv");

    /// <summary>What the background and the analysis predicted for each observation.</summary>
    public string Innovations => Path.Combine(Root, "innovations.csv");

    /// <summary>What the analysis predicted for each observation that was held back. Absent when none was.</summary>
    public string HeldBack => Path.Combine(Root, "held-back.csv");

    /// <summary>The source, the highest wave and its arrival, for a system of waves.</summary>
    public string Waves => Path.Combine(Root, "waves.nc");

    /// <summary>The grid, times and variables of the run. Written before the first window.</summary>
    public string System => Path.Combine(Root, "system.json");

    /// <summary>There only while the run is unfinished.</summary>
    public string Checkpoint => Path.Combine(Root, "checkpoint.partial");

    public string Maps => Path.Combine(Root, "maps");

    /// <summary>A <see cref="MapFrame"/>, for runs that were asked for maps.</summary>
    public string Map(int step) => Path.Combine(Maps, FormattableString.Invariant($"{step:D5}.map"));

    public SystemDescription ReadSystem() => Read<SystemDescription>(System);

    public static T Read<T>(string path) => JsonSerializer.Deserialize<T>(File.ReadAllBytes(path), Json.Options)!;
}
