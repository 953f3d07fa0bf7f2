using Levda.Engine.Observations.Networks;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;

namespace Levda.Engine.Methods;

/// <summary>What a method can know of a run before it starts, without TorchSharp and without reading a table.</summary>
/// <param name="Spec">The run's settings, complete.</param>
/// <param name="System">The fields that are estimated.</param>
/// <param name="Model">The model file, for a system that has one.</param>
internal sealed record Workload(Spec Spec, SystemDescription System, ModelInfo? Model)
{
    private const int GuessedSensors = 300;

    public required bool IsTwin { get; init; }

    /// <summary>The time that one core takes to simulate a run.</summary>
    public required double CoreSecondsPerRun { get; init; }

    /// <summary>And to spin a member up before that.</summary>
    public double CoreSecondsPerSpinUp { get; init; }

    public int Members => Spec.Get(MethodSettings.Members);

    /// <summary>Whether every observation lies on a grid point.</summary>
    public bool SensorsOnGrid => PlacesAreKnown && Spec.Get(SensorSettings.Sampling) == "grid";

    /// <summary>Values observed at each report of a twin experiment; a guess for a table or a file of positions.</summary>
    public int ObservationsPerStep =>
        System.Variables.Count * (PlacesAreKnown ? new SensorNetwork(System, Spec).Sensors : GuessedSensors);

    private bool PlacesAreKnown => IsTwin && Spec.Get(SensorSettings.Sensors) is null;

    public Workload WithMembers(int members) => this with { Spec = Spec.With(MethodSettings.Members, members) };
}
