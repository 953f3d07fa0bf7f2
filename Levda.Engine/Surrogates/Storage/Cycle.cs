namespace Levda.Engine.Surrogates.Storage;

/// <summary>A wave in time whose cosine and sine each weigh one pattern of a record's climate.</summary>
/// <param name="Name">What people call it. Harmonics share a name.</param>
/// <param name="Frequency">In turns per output step.</param>
internal sealed record Cycle(string Name, double Frequency)
{
    /// <summary>The weights of the climate's patterns at some clocks: 1, then each cycle's cosine and sine, <c>[clocks, 1 + 2 cycles]</c>.</summary>
    public static Tensor Weights(IReadOnlyList<Cycle> cycles, IReadOnlyList<double> clocks, Device device)
    {
        float[] weights = [.. clocks.SelectMany(clock => cycles.Select(cycle => double.SinCosPi(2 * cycle.Frequency * clock)).SelectMany(wave => new[] { (float)wave.CosPi, (float)wave.SinPi }).Prepend(1))];
        return torch.tensor(weights, [clocks.Count, 1 + 2 * cycles.Count], device: device);
    }
}
