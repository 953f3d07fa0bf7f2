using System.Globalization;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments;

/// <summary>One run of a simulator, written to a file. With the same seed it is the truth of a twin experiment.</summary>
internal static class SimulationFile
{
    private static readonly Setting AnyInitialState = RunSettings.InitialState with
    {
        Help = RunSettings.InitialState.Help + " The atmosphere takes the winds or the geopotential at 500 hPa, as from ERA5 or GFS.",
    };

    public static IReadOnlyList<Setting> AllSettings =>
    [
        .. ((Setting[])
        [
            CommonSettings.System, CommonSettings.Start, RunSettings.Parameter, AnyInitialState, RunSettings.Steps, CommonSettings.Seed, CommonSettings.Device,
            .. SystemCatalog.All.SelectMany(system => system.Settings),
        ]).DistinctBy(setting => setting.Key),
    ];

    /// <returns>The parameters, by name.</returns>
    /// <exception cref="InputException">The spec cannot be simulated.</exception>
    public static IReadOnlyDictionary<string, double> Write(Spec spec, string path, CancellationToken cancellation)
    {
        spec.RefuseUnknownKeys(AllSettings);
        var system = SystemOf(spec);
        spec = spec.Complete(AllSettings, system.Defaults);
        var description = spec.Get(RunSettings.Steps) is > 0 and var steps
            ? system.Description with { Times = system.Description.Times with { Count = steps } }
            : system.Description;
        foreach (var (name, value) in spec.Get(RunSettings.Parameter) ?? new Dictionary<string, double>())
            description.CheckParameter(name, value);
        AtomicFile.CheckWritable(path);

        var values = TwinExperiment.DrawParameters(description, spec);
        var parameters = description.Parameters.Zip(values).ToDictionary(pair => pair.First.Name, pair => pair.Second);
        var device = TorchRuntime.SelectDevice(spec.Get(CommonSettings.Device));
        using var simulator = system.CreateSimulator(system.Configure(spec), device);
        var readsItsOwnStart = system.Settings.Any(setting => setting.Key == AnyInitialState.Key);
        using var simulation = InitialState.Start(simulator, system, values, readsItsOwnStart ? spec.With(AnyInitialState.Key, null) : spec, device);
        using var file = new FieldFileWriter(
            path, description, withSpread: false, parameters.ToDictionary(parameter => "parameter_" + parameter.Key, parameter => parameter.Value.ToString(CultureInfo.InvariantCulture)));
        for (var step = 0; step < description.Times.Count; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            simulation.Advance(step == 0 ? 0 : simulator.StepsPerOutput);
            using var scope = torch.NewDisposeScope();
            var fields = simulation.ReadFields();
            if (!double.IsFinite(fields.sum().ToDouble()))
                throw new InputException($"The simulation blew up by output time {step}. Its initial state may be too high or too rough for the solver.");
            file.Append(description.Times.At(step), fields.ToFloats(), []);
        }

        file.Commit();
        return parameters;
    }

    private static ISystem SystemOf(Spec spec)
    {
        var system = SystemCatalog.Get(spec.Get(CommonSettings.System) ?? throw InputException.For("system", "Name a system (--system) to simulate."));
        // A wave's parameters only shape its start, so a given start has none.
        var hasOwnStart = system is IWaveSystem && spec.Get(RunSettings.InitialState) is not null;
        return SystemCatalog.Starting(system, hasOwnStart ? "anywhere" : spec.Get(CommonSettings.Start));
    }
}
