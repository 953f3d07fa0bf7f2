using Levda.Engine.Specs;

namespace Levda.Jobs.Studies;

/// <summary>A study that has been launched. Its progress is that of its runs.</summary>
internal sealed class Study
{
    public required string Id { get; init; }

    public required string Name { get; set; }

    /// <summary>The study's file, as JSON.</summary>
    public required string Definition { get; set; }

    /// <summary>A sentence for each combination that a method cannot do.</summary>
    public List<string> LeftOut { get; set; } = [];

    /// <summary>How many cases it had when it was last planned. Deleting a run leaves it with fewer.</summary>
    public int PlannedCases { get; set; }

    public string? Owner { get; init; }

    public DateTime CreatedAt { get; init; } = DateTime.UtcNow;
}

/// <summary>Ties one case of a study to the run that answers it. A run may answer several cases, in one study or many.</summary>
internal sealed class StudyRun
{
    public required string StudyId { get; init; }

    public required int Position { get; init; }

    public required string RunId { get; init; }

    /// <summary>The name of the case's variant, if the study has variants.</summary>
    public string? Variant { get; init; }

    /// <summary>The case's values of the settings that the study varies.</summary>
    public required Spec Varied { get; init; }

    /// <summary>Whether the run was there before the study asked for it.</summary>
    public bool Reused { get; init; }
}
