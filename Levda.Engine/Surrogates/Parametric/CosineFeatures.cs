using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Parametric;

/// <summary>Products of cosines over the unit box: a spectral series for smooth functions of the parameters.</summary>
/// <param name="harmonics">Each feature's harmonic along each parameter, <c>[parameters, features]</c>.</param>
internal sealed class CosineFeatures(Tensor harmonics) : IDisposable
{
    /// <summary>How far training runs reach. The fit is worst at its edges, so those lie outside the prior.</summary>
    public const double Reach = 1.08;

    // Cosines are flat at the ends of their interval, so it extends well past the data.
    private const double HalfInterval = 1.4;

    private readonly Tensor wavenumbers = (harmonics * (Math.PI / (2 * HalfInterval))).unsqueeze(1).Keep();

    /// <summary><c>[parameters, features]</c></summary>
    public Tensor Harmonics { get; } = harmonics.Keep();

    /// <summary>The features of lowest wavenumber.</summary>
    public static CosineFeatures Lowest(int count, int parameters, Device device)
    {
        var found = new List<int[]>();
        var frontier = new PriorityQueue<int[], (int Norm, int Order)>([(new int[parameters], (0, 0))]);
        for (var order = 1; found.Count < count;)
        {
            var next = frontier.Dequeue();
            found.Add(next);

            // Raising only the last non-zero harmonic, or a later one, reaches each combination once.
            for (var axis = Math.Max(0, Array.FindLastIndex(next, harmonic => harmonic > 0)); axis < parameters; axis++)
            {
                int[] raised = [.. next];
                raised[axis]++;
                frontier.Enqueue(raised, (raised.Sum(harmonic => harmonic * harmonic), order++));
            }
        }

        return new(torch.tensor(found.SelectMany(row => row.Select(harmonic => (float)harmonic)).ToArray(), [count, parameters], device: device).t().contiguous());
    }

    /// <summary>Maps <c>[members, parameters]</c> to <c>[members, features]</c>.</summary>
    public Tensor Of(Tensor chart)
    {
        var factors = ((chart.clamp(-Reach, Reach) + HalfInterval).t().unsqueeze(2) * wavenumbers).cos().unbind(0);
        return factors.Aggregate((product, factor) => product * factor);
    }

    public void Dispose()
    {
        Harmonics.Dispose();
        wavenumbers.Dispose();
    }
}
