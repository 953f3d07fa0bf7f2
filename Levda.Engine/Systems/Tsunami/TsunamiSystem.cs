using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Systems.Tsunami;

/// <summary>Shallow water in a closed, rotating basin, set in motion by a Gaussian bump.</summary>
internal sealed class TsunamiSystem : ITunedSystem
{
    public SystemDescription Description { get; } = new(
        "tsunami",
        "Tsunami",
        "A wave spreads from an unknown source through a closed basin 1,000 km wide.",
        new Grid(
            Axis.Uniform("x", "m", 0, Basin.Spacing, Basin.Points),
            Axis.Uniform("y", "m", 0, Basin.Spacing, Basin.Points)),
        new TimeAxis(51, Basin.StepsPerOutput * Basin.TimeStep, "s"),
        [new("u", "Velocity along x", "m s-1"), new("v", "Velocity along y", "m s-1"), new("eta", "Surface height", "m")],
        [new("source_x", "Source x", "m", 0, Basin.Length / 2), new("source_y", "Source y", "m", 0, Basin.Length / 2)])
    {
        MapVariable = "eta",
        SensorStride = 15,
    };

    public SystemTuning Tuning => TsunamiTuning.Values;

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) => new Simulator(device);

    private sealed class Simulator(Device device) : ISimulator
    {
        public int StepsPerOutput => Basin.StepsPerOutput;

        public int BatchSize => 2 * Environment.ProcessorCount;

        public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random) =>
            new Simulation([.. parameters.Select(source => new Basin(source[0], source[1]))], device);

        public void Dispose()
        {
        }
    }

    private sealed class Simulation(Basin[] basins, Device device) : ISimulation
    {
        public void Advance(int solverSteps) => Parallel.ForEach(basins, basin => basin.Advance(solverSteps));

        public Tensor ReadFields()
        {
            var values = new float[basins.Length * Basin.Values];
            for (var run = 0; run < basins.Length; run++)
                basins[run].CopyTo(values.AsSpan(run * Basin.Values, Basin.Values));
            return torch.tensor(values, [basins.Length, 3, Basin.Points, Basin.Points], device: device);
        }

        // The source shapes the start only, so new parameters change nothing.
        public void Restart(Tensor fields, IReadOnlyList<double[]> parameters)
        {
            var values = fields.ToFloats();
            for (var run = 0; run < basins.Length; run++)
                basins[run].CopyFrom(values.AsSpan(run * Basin.Values, Basin.Values));
        }

        public void Dispose()
        {
        }
    }
}
