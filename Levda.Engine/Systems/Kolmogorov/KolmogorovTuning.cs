namespace Levda.Engine.Systems.Kolmogorov;

/// <summary>The choices of the grids in <c>examples/tuning</c>.</summary>
internal static class KolmogorovTuning
{
    public static SystemTuning Values { get; } = new()
    {
        Methods = new Dictionary<string, string>
        {
            ["levda-paper"] = """{ "additiveInflation": 0.001 }""",
            ["latent-4dvar"] = """{ "backgroundScale": 0.003 }""",
            ["ld-ensf"] = """{ "latentScale": 30, "epsilonBeta": 0.01 }""",
            ["ensf"] = """{ "samplerSigma": 0.3 }""",

            // One start and one parameter leave so few directions that the members need no localisation.
            ["4denvar"] = """{ "window": 10 }""",
        },
        Training = """
            { "modes": 2048, "latentSize": 10, "precision": 0.0018, "gridPrecision": 0.0006 }
            """,
        PaperNetwork = """{ "decoderLayers": 14, "decoderWidth": 500, "fourierFeatures": 16 }""",
        CoreSecondsPerRun = 0.5,
        StartSeconds = 2.8,
        Pace = new Dictionary<string, double> { ["levda-paper"] = 0.45, ["latent-4dvar"] = 0.55, ["letkf"] = 1.3, ["4denvar"] = 1.3 },
        SecondsPerTrainingRun = 0.7,
    };

    public static SystemTuning Anywhere { get; } = new()
    {
        Methods = new Dictionary<string, string>
        {
            ["levda"] = """{ "members": 32, "localization": 13, "inflation": 1.04, "window": 3 }""",
            ["ld-ensf"] = """{ "members": 16, "latentScale": 3, "epsilonBeta": 0.025, "samplerSigma": 0.4, "encoderWidth": 384, "encoderIterations": 1500 }""",
            ["letkf"] = """{ "localization": 14, "relaxation": 0.3 }""",
            ["4denvar"] = """{ "localization": 14, "relaxation": 0.3, "window": 2, "outerLoops": 1 }""",
        },
        Training = """{ "runs": 12, "heldOutRuns": 4, "precision": 0.011 }""",
        CoreSecondsPerRun = 3.8,
        CoreSecondsPerSpinUp = 1.1,
        StartSeconds = 5.5,
        Pace = new Dictionary<string, double> { ["levda"] = 1.3, ["none"] = 2 },
        SecondsPerTrainingRun = 3,
    };
}
