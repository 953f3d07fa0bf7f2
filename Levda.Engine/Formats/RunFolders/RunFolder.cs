using System.Globalization;
using System.Text.Json;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.RunFolders;

/// <summary>The files of one run. Each appears whole, or grows by whole rows and records.</summary>
internal sealed record RunFolder(string Root)
{
    /// <summary>Written last, so its presence marks a finished run.</summary>
    public string Summary => Path.Combine(Root, "summary.json");

    public string Metrics => Path.Combine(Root, "metrics.csv");

    public string Analysis => Path.Combine(Root, "analysis.nc");

    /// <summary>In order of time, as far as the run has come.</summary>
    public string Observations => Path.Combine(Root, "observations.csv");

    /// <summary>Observations that were not used, with the reasons. Absent when there were none.</summary>
    public string Rejected => Path.Combine(Root, "rejected.csv");

    /// <summary>What the background and the analysis predicted for each observation.</summary>
    public string Innovations => Path.Combine(Root, "innovations.csv");

    /// <summary>What the analysis predicted for each observation that was held back. Absent when none was.</summary>
    public string HeldBack => Path.Combine(Root, "held-back.csv");

    /// <summary>The series at the places that were asked for. Absent when none was.</summary>
    public string Points => Path.Combine(Root, "points.csv");

    /// <summary>Each station's bias, error and faults, from a method that finds them.</summary>
    public string Stations => Path.Combine(Root, "stations.csv");

    /// <summary>The source, the highest wave and its arrival, for a system of waves.</summary>
    public string Waves => Path.Combine(Root, "waves.nc");

    /// <summary>The grid, times and variables of the run. Written before the first window.</summary>
    public string System => Path.Combine(Root, "system.json");

    /// <summary>How often each sensor has reported, and when last.</summary>
    public string Sensors => Path.Combine(Root, "sensor-counts.csv");

    /// <summary>The last state from which the run can go on.</summary>
    public string Checkpoint => Path.Combine(Root, "state.bin");

    /// <summary>Its settings, and the observations that it may still need.</summary>
    public string Inputs => Path.Combine(Root, "inputs.bin");

    /// <summary>Each output time's scores as a line of JSON, for a listener that has missed them.</summary>
    public string Steps => Path.Combine(Root, "steps.jsonl");

    /// <summary>Those that are written in place.</summary>
    public IReadOnlyList<string> Growing => [Analysis, Metrics, Steps, Observations, Innovations, HeldBack, Rejected, Points];

    public string Maps => Path.Combine(Root, "maps");

    /// <summary>A <see cref="MapFrame"/>, for runs that were asked for maps.</summary>
    public string Map(int step) => Path.Combine(Maps, FormattableString.Invariant($"{step:D5}.map"));

    /// <summary>A <see cref="MapFrame"/> whose layers are the increment and then some members. Only the latest are kept.</summary>
    public string Details(int step) => Path.Combine(Root, "details", FormattableString.Invariant($"{step:D5}.map"));

    /// <summary>What the app's worker saw of the run, a line for each event.</summary>
    public string Log => Path.Combine(Root, "log.txt");

    /// <summary>A <see cref="MapFrame"/> of the rolling forecast, by the output time that it is for.</summary>
    public string Outlook(int step) => Path.Combine(Root, "outlook", FormattableString.Invariant($"{step:D5}.map"));

    /// <summary>The output times of the <see cref="Outlook"/>s that are there, ascending.</summary>
    public IReadOnlyList<int> Outlooks() => Path.GetDirectoryName(Outlook(0)) is { } folder && Directory.Exists(folder)
        ? [.. Directory.GetFiles(folder, "*.map").Select(path => int.Parse(Path.GetFileNameWithoutExtension(path), CultureInfo.InvariantCulture)).Order()]
        : [];

    public SystemDescription ReadSystem() => Read<SystemDescription>(System);

    public static T Read<T>(string path) => JsonSerializer.Deserialize<T>(File.ReadAllBytes(path), Json.Options)!;
}
