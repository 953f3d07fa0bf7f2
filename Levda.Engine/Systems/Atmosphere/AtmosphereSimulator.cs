using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>Advances runs side by side, each on one core.</summary>
internal sealed class AtmosphereSimulator : ISimulator
{
    public const double OutputInterval = 8 * 3600;

    private const int Points = OutputGrid.Points;

    private readonly Device device;
    private readonly SphereGrid solverGrid, outputSphere;
    private readonly ConcurrentBag<OutputGrid> idleOutputs = [];
    private readonly IRegime regime;

    /// <param name="setup">The resolution, the mountains and the benchmark's start.</param>
    /// <param name="device">Where fields are put.</param>
    /// <param name="lasts">Whether it has the <see cref="LastingRegime"/>.</param>
    public AtmosphereSimulator(AtmosphereSetup setup, Device device, bool lasts = false)
    {
        var harmonics = new Harmonics(setup.Degree, Earth.Radius);
        (this.device, solverGrid, outputSphere) = (device, SphereGrid.Gaussian(harmonics), OutputGrid.SphereFor(harmonics));
        var output = new OutputGrid(outputSphere);
        regime = lasts ? new LastingRegime(solverGrid, output) : new DailyRegime(setup, solverGrid, output);

        // The wind limits the step to 1,800 s at degree 63. At low degrees the daily forcing and the Earth's rotation do.
        StepsPerOutput = Math.Max(12, 2 * ((setup.Degree + 7) / 8));
    }

    public int StepsPerOutput { get; }

    public int BatchSize => 2 * Environment.ProcessorCount;

    private int BurnInSteps => (int)(regime.BurnIn / OutputInterval * StepsPerOutput);

    public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random)
    {
        var timeStep = OutputInterval / StepsPerOutput;
        var simulation = new Simulation(this, [.. Enumerable.Range(0, parameters.Count).Select(Begin)]);
        simulation.SetForcing(parameters);
        simulation.Advance(BurnInSteps);
        return simulation;

        Circulation Begin(int run) => new(solverGrid, regime.RestingDepth, regime.Start(random.Child("run", run)), timeStep) { Forcing = regime.NewForcing() };
    }

    public void Dispose()
    {
    }

    private sealed class Simulation(AtmosphereSimulator simulator, Circulation[] runs) : ISimulation
    {
        private delegate void Transfer(OutputGrid output, Span<float> state, Span<float> fields);

        public void Advance(int solverSteps) => Parallel.ForEach(runs, run => run.Advance(solverSteps));

        public Tensor ReadFields()
        {
            var fields = torch.empty([runs.Length, 3, OutputGrid.Latitudes, OutputGrid.Longitudes], ScalarType.Float32, torch.CPU);
            ForEachRun(fields, static (output, state, values) =>
            {
                var size = state.Length / 3;
                output.WriteWind(state, state[size..], values, values[Points..]);
                output.Write(state[(2 * size)..], values[(2 * Points)..]);
            });
            return simulator.device.type == DeviceType.CPU ? fields : fields.to(simulator.device, disposeAfter: true);
        }

        public void Restart(Tensor fields, IReadOnlyList<double[]> parameters)
        {
            using var scope = torch.NewDisposeScope();
            ForEachRun(fields.to(ScalarType.Float32, torch.CPU).contiguous(), static (output, state, values) =>
            {
                var (vorticity, divergence) = output.ReadWind(values, values[Points..]);
                ReadOnlySpan<float> spectra = [.. vorticity, .. divergence, .. output.Read(values[(2 * Points)..])];
                spectra.CopyTo(state);
            });
            SetForcing(parameters);
        }

        public void SetClock(int solverSteps) => Array.ForEach(runs, run => run.Steps = simulator.BurnInSteps + solverSteps);

        public void SetForcing(IReadOnlyList<double[]> parameters)
        {
            foreach (var (run, values) in runs.Zip(parameters))
                run.Forcing?.Set(values);
        }

        public void Dispose()
        {
        }

        // Works on the tensor's own memory: a copy of it would cost as much as the transforms.
        private void ForEachRun(Tensor fields, Transfer transfer)
        {
            using var scope = torch.NewDisposeScope();
            var rows = fields.unbind();
            Parallel.For(0, runs.Length, run =>
            {
                var output = simulator.idleOutputs.TryTake(out var idle) ? idle : new OutputGrid(simulator.outputSphere);
                transfer(output, runs[run].State, MemoryMarshal.Cast<byte, float>(rows[run].bytes));
                simulator.idleOutputs.Add(output);
            });
        }
    }
}
