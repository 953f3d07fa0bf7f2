namespace Levda.Engine.Systems.Kuramoto;

/// <summary>The choices of the grids in <c>examples/tuning</c>.</summary>
internal static class KuramotoTuning
{
    public static SystemTuning Values { get; } = new()
    {
        Methods = new Dictionary<string, string>
        {
            ["levda"] = """{ "localization": 40 }""",
            ["letkf"] = """{ "members": 16, "inflation": 1.02, "localization": 28 }""",
        },
        Training = """{ "runs": 8, "heldOutRuns": 4, "precision": 0.0005 }""",
        CoreSecondsPerRun = 0.02,
        SecondsPerTrainingRun = 0.5,
    };
}
