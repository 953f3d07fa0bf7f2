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
    public static IReadOnlyList<Setting> AllSettings =>
        [CommonSettings.System, RunSettings.Parameter, CommonSettings.Seed, CommonSettings.Device, .. SystemCatalog.All.SelectMany(system => system.Settings).DistinctBy(setting => setting.Key)];

    /// <returns>The parameters, by name.</returns>
    /// <exception cref="InputException">The spec cannot be simulated.</exception>
    public static IReadOnlyDictionary<string, double> Write(Spec spec, string path, CancellationToken cancellation)
    {
        spec.RefuseUnknownKeys(AllSettings);
        var system = SystemCatalog.Get(spec.Get(CommonSettings.System) ?? throw InputException.For("system", "Name a system (--system) to simulate."));
        var description = system.Description;
        spec = spec.Complete(AllSettings, system.Defaults);
        foreach (var (name, value) in spec.Get(RunSettings.Parameter) ?? new Dictionary<string, double>())
            description.CheckParameter(name, value);
        AtomicFile.CheckWritable(path);

        var values = TwinExperiment.DrawParameters(description, spec);
        var parameters = description.Parameters.Zip(values).ToDictionary(pair => pair.First.Name, pair => pair.Second);
        var device = TorchRuntime.SelectDevice(spec.Get(CommonSettings.Device));
        using var simulator = system.CreateSimulator(system.Configure(spec), device);
        using var simulation = simulator.Start([values], TwinExperiment.StartOf(spec));
        using var file = new FieldFileWriter(
            path, description, withSpread: false, parameters.ToDictionary(parameter => "parameter_" + parameter.Key, parameter => parameter.Value.ToString(CultureInfo.InvariantCulture)));
        for (var step = 0; step < description.Times.Count; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            simulation.Advance(step == 0 ? 0 : simulator.StepsPerOutput);
            using var fields = simulation.ReadFields();
            file.Append(description.Times.At(step), fields.ToFloats(), []);
        }

        file.Commit();
        return parameters;
    }
}
