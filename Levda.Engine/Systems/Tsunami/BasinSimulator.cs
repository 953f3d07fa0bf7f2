using Levda.Engine.Runtime;

namespace Levda.Engine.Systems.Tsunami;

/// <param name="surfaceOf">Gives a run's first surface, from its parameters and its own random numbers.</param>
/// <param name="device">Where the fields are wanted.</param>
internal sealed class BasinSimulator(Func<double[], RandomSource, Func<double, double, double>> surfaceOf, Device device) : ISimulator
{
    public int StepsPerOutput => Basin.StepsPerOutput;

    public int BatchSize => 2 * Environment.ProcessorCount;

    public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random) =>
        new Simulation([.. parameters.Select((row, run) => new Basin(surfaceOf(row, random.Child("surface", run))))], device);

    public void Dispose()
    {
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
