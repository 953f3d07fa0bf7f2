namespace Levda.Engine.Systems.Kuramoto;

/// <summary>The choices of the grids in <c>examples/tuning</c>.</summary>
internal static class KuramotoTuning
{
    public static SystemTuning Values { get; } = new()
    {
        Methods = new Dictionary<string, string>
        {
            ["levda"] = """{ "members": 40, "localization": 50, "window": 10 }""",
            // With less inflation the filter now and then loses the flow.
            ["letkf"] = """{ "members": 24, "rotate": true, "inflation": 1.025, "localization": 32 }""",
            ["4denvar"] = """{ "inflation": 1.03, "localization": 28, "window": 2 }""",
            ["ensf"] = """{ "samplerSigma": 0.3, "epsilonBeta": 0.01 }""",
        },
        Training = """{ "runs": 8, "heldOutRuns": 4, "precision": 0.0005 }""",
        CoreSecondsPerRun = 0.02,
        Pace = new Dictionary<string, double> { ["levda"] = 3.3, ["oi"] = 1.6, ["none"] = 4.4 },
        SecondsPerTrainingRun = 0.5,
    };
}
