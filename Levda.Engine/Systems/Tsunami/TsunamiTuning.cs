namespace Levda.Engine.Systems.Tsunami;

/// <summary>The choices of the grids in <c>examples/tuning</c>.</summary>
internal static class TsunamiTuning
{
    public static SystemTuning Values { get; } = new()
    {
        Methods = new Dictionary<string, string>
        {
            // Shrinking the ensemble draws members out of false minima.
            ["levda-paper"] = """{ "inflation": 0.7, "additiveInflation": 0.001 }""",
            ["latent-4dvar"] = """{ "backgroundScale": 0.001 }""",
            ["ld-ensf"] = """{ "latentScale": 20, "epsilonBeta": 0.5 }""",
            ["latent-ensf"] = """{ "latentScale": 10, "epsilonBeta": 0.05, "encoderRuns": 256 }""",
            ["ensf"] = """{ "samplerSigma": 0.1 }""",
            ["letkf"] = """{ "localization": 12, "relaxation": 0.6 }""",
            ["4denvar"] = """{ "localization": 10, "relaxation": 0.3 }""",
        },
        Training = """
            { "runs": 384, "heldOutRuns": 128, "modes": 1024, "snapshotsPerOutput": 1 }
            """,
        PaperNetwork = """{ "decoderLayers": 10, "decoderWidth": 300, "fourierFeatures": 0 }""",
        CoreSecondsPerRun = 0.1,
        StartSeconds = 1.2,
        Pace = new Dictionary<string, double> { ["latent-4dvar"] = 0.55, ["ensf"] = 1.3, ["none"] = 2 },
        SecondsPerTrainingRun = 0.15,
    };

    public static SystemTuning Anywhere { get; } = Values with
    {
        // A source has hundreds of unknowns, so every method gains from a larger ensemble or network.
        Methods = new Dictionary<string, string>(Values.Methods)
        {
            ["levda-paper"] = """{ "members": 400, "additiveInflation": 0.001 }""",
            ["latent-4dvar"] = """{ "members": 700, "backgroundScale": 0.1 }""",
            ["ld-ensf"] = """{ "latentScale": 3, "epsilonBeta": 0.025, "encoderWidth": 512, "encoderIterations": 2000 }""",
            ["letkf"] = """{ "members": 100, "localization": 12, "relaxation": 0.25 }""",
            ["4denvar"] = """{ "members": 100, "localization": 10, "relaxation": 0.15, "outerLoops": 1 }""",
        },
        Training = """
            { "runs": 400, "heldOutRuns": 96, "modes": 1600, "snapshotsPerOutput": 1, "gridPrecision": 0.003 }
            """,
        StartSeconds = 2,
        Pace = new Dictionary<string, double> { ["levda-paper"] = 0.4, ["latent-4dvar"] = 0.75, ["ensf"] = 1.3, ["oi"] = 1.3 },
    };
}
