namespace Levda.Engine.Systems.Lorenz96;

/// <summary>The choices of the grids in <c>examples/tuning</c>.</summary>
internal static class Lorenz96Tuning
{
    public static SystemTuning Values { get; } = new()
    {
        Methods = new Dictionary<string, string>
        {
            ["levda"] = """{ "inflation": 1.01 }""",
            ["levda-paper"] = """{ "additiveInflation": 0.15, "iterations": 10 }""",
            ["latent-4dvar"] = """{ "backgroundScale": 0.03 }""",
            ["ensf"] = """{ "samplerSigma": 0.4, "epsilonBeta": 0.01, "samplerSteps": 30 }""",
            ["letkf"] = """{ "inflation": 1.005 }""",
            ["4denvar"] = """{ "inflation": 1.02 }""",
        },
        CoreSecondsPerRun = 0.002,
        Pace = new Dictionary<string, double> { ["levda"] = 1.6, ["latent-4dvar"] = 0.2, ["oi"] = 1.7 },
    };
}
