using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Jobs.Runs;
using static System.FormattableString;

namespace Levda.Web.Stations;

/// <summary>What a run has found of its stations, in words for the terminal and the pages.</summary>
internal static class StationText
{
    /// <summary>Null for a run that has none.</summary>
    public static IReadOnlyDictionary<string, CrossValidationScores>? CrossValidation(this Run run) =>
        run.Summary is null ? null : JsonSerializer.Deserialize<Validated>(run.Summary, Json.Options)?.CrossValidation;

    public static string Describe(string variable, CrossValidationScores scores)
    {
        var own = scores.Levda is null ? "" : Invariant($"LEVDA {scores.Levda:G4}{(scores.WithElevation is null ? "" : Invariant($" ({scores.WithElevation:G4} with elevations)"))}, ");
        return Invariant($"Cross-validated RMSE of {variable}: {own}optimal interpolation {scores.Oi:G4}, kriging {scores.Kriging:G4}, climatology {scores.Climatology:G4}.");
    }

    public static string Describe(string variable, StationFindings found)
    {
        string?[] parts =
        [
            Invariant($"a sensor's error is {found.ObservationError:G3}, of which {found.AddedError:G3} is estimated"),
            found.BiasSpread is { } bias ? Invariant($"stations' biases are about {bias:G3}") : null,
            found.LocalError is { } local ? Invariant($"local detail is {local:G3}") : null,
            found.Shift is { } shift ? Invariant($"the mean lies {shift:G3} from the record's") : null,
            found.ChangePerKilometre is { } change ? Invariant($"a kilometre of elevation adds {change:G3}") : null,
        ];
        var flagged = found.Flagged.Count == 0 ? "" : $" Flagged: {string.Join("; ", found.Flagged)}.";
        return $"For {variable}, {string.Join("; ", parts.OfType<string>())}.{flagged}";
    }

    /// <summary>The one part of a summary that a list of runs needs.</summary>
    private sealed record Validated(IReadOnlyDictionary<string, CrossValidationScores>? CrossValidation = null);
}
