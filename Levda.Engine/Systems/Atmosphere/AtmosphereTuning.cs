namespace Levda.Engine.Systems.Atmosphere;

/// <summary>The choices of the grids in <c>examples/tuning</c>.</summary>
internal static class AtmosphereTuning
{
    public static SystemTuning Values { get; } = new()
    {
        Methods = new Dictionary<string, string>
        {
            // The fields are smooth in the parameters, so neighbours' errors span a run's own.
            // A weak forcing's width stays vague for weeks. The widening makes the parameters' 90% intervals hold as much on seeds 11 to 50 and 101 to 150.
            ["levda"] = """{ "lockOn": 0.05, "unexplained": 0, "parameterWidening": 1.5 }""",
            ["latent-4dvar"] = """{ "backgroundScale": 0.01 }""",
            ["ld-ensf"] = """{ "latentScale": 30, "epsilonBeta": 0 }""",
            ["ensf"] = """{ "epsilonBeta": 0 }""",
        },
        Training = """
            { "modes": 1024, "latentSize": 52, "precision": 0.0013 }
            """,
        PaperNetwork = """{ "decoderLayers": 15, "decoderWidth": 500, "fourierFeatures": 16 }""",
        CoreSecondsPerRun = 1.5,
        StartSeconds = 3,
        Pace = new Dictionary<string, double> { ["levda"] = 0.45, ["levda-paper"] = 0.45, ["latent-4dvar"] = 0.25, ["ld-ensf"] = 0.65, ["oi"] = 0.55, ["none"] = 0.25 },
        SecondsPerTrainingRun = 2.5,
    };

    public static SystemTuning Anywhere { get; } = new()
    {
        Methods = new Dictionary<string, string>
        {
            ["levda"] = """{ "members": 32, "localization": 17, "inflation": 1.03, "window": 1 }""",
            ["oi"] = """{ "members": 20, "climateSize": 8000 }""",
            ["ld-ensf"] = """{ "members": 12, "latentScale": 10, "epsilonBeta": 0.025, "samplerSigma": 0.4, "encoderWidth": 384, "encoderIterations": 1500 }""",
            ["letkf"] = """{ "localization": 20, "relaxation": 0.6 }""",
            ["4denvar"] = """{ "localization": 20, "relaxation": 0.6, "window": 2, "outerLoops": 1 }""",
        },
        Training = """{ "runs": 6, "heldOutRuns": 4, "precision": 0.0065 }""",
        CoreSecondsPerRun = 7,
        CoreSecondsPerSpinUp = 2.5,
        StartSeconds = 13,
        Pace = new Dictionary<string, double> { ["levda"] = 1.3, ["none"] = 2.8 },
        SecondsPerTrainingRun = 20,
    };
}
