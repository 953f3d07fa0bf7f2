using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>What a <see cref="SimulatorSetup"/> holds for the atmosphere. What is null comes from <see cref="BuiltInStart"/>.</summary>
/// <param name="Degree">The truncation.</param>
/// <param name="MeanDepth">H, in m.</param>
/// <param name="Vorticity">The start, in s⁻¹, as <see cref="Harmonics.Pack"/> gives it.</param>
/// <param name="Orography">In m, likewise.</param>
internal sealed record AtmosphereSetup(int Degree, double? MeanDepth = null, double[]? Vorticity = null, double[]? Orography = null)
{
    public const int DefaultDegree = 63;
    public const int LeastDegree = 10;

    /// <summary>The most that the output grid can give back exactly, as a restart needs.</summary>
    public const int MostDegree = OutputGrid.Latitudes / 2 - 1;

    /// <exception cref="InputException">The values do not fit together, as those of a damaged model file may not.</exception>
    public static AtmosphereSetup From(SimulatorSetup setup)
    {
        double[]? Read(string key, int count) =>
            setup.Values.GetValueOrDefault(key) is var values && (values is null || (values.Length == count && values.All(double.IsFinite)))
                ? values
                : throw new InputException($"The model's atmosphere is damaged: its {key} must be {count} finite number{(count == 1 ? "" : "s")}.");

        var degree = Read("degree", 1)?[0] ?? DefaultDegree;
        if (degree is < LeastDegree or > MostDegree)
            throw new InputException($"The model's atmosphere is damaged: its degree must be between {LeastDegree} and {MostDegree}.");
        var coefficients = ((int)degree + 1) * ((int)degree + 2);
        return new((int)degree, Read("meanDepth", 1)?[0], Read("vorticity", coefficients), Read("orography", coefficients));
    }

    public SimulatorSetup ToSimulatorSetup()
    {
        (string Key, double[]? Value)[] values =
            [("degree", Degree == DefaultDegree ? null : [Degree]), ("meanDepth", MeanDepth is { } depth ? [depth] : null), ("vorticity", Vorticity), ("orography", Orography)];
        return new(values.Where(item => item.Value is not null).ToDictionary(item => item.Key, item => item.Value!));
    }

    /// <returns>The spectrum of H − orography, and a balanced state of <see cref="ShallowWaterEquations"/>.</returns>
    public (float[] RestingDepth, float[] State) Start(SphereGrid grid, OutputGrid output)
    {
        var harmonics = grid.Harmonics;
        var restingDepth = harmonics.Scale(Orography is null ? BuiltInStart.Orography(output) : harmonics.Unpack(Orography), _ => -1);
        restingDepth[harmonics.Start(0)] += (float)(MeanDepth ?? BuiltInStart.MeanDepth);
        return (restingDepth, ShallowWaterEquations.Balance(grid, Vorticity is null ? BuiltInStart.Vorticity(output) : harmonics.Unpack(Vorticity)));
    }
}
