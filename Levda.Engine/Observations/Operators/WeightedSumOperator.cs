using Levda.Engine.Geometry;
using Levda.Engine.Runtime;

namespace Levda.Engine.Observations.Operators;

/// <summary>One term of an observation.</summary>
/// <param name="Observation">Its index.</param>
/// <param name="At">The model's value that it takes.</param>
/// <param name="Weight">That value's factor.</param>
internal readonly record struct Term(int Observation, TimedSite At, double Weight);

/// <summary>Each observation is a weighted sum of the model's values, as one between the model's times is.</summary>
internal sealed class WeightedSumOperator : IObservationOperator
{
    private readonly TensorStore store = new();
    private readonly List<(Tensor Observations, Tensor Weights)> terms = [];
    private readonly List<Probe> probes = [];

    public WeightedSumOperator(IReadOnlyList<Site> locations, IEnumerable<Term> all, Device device)
    {
        Locations = locations;
        foreach (var together in all.GroupBy(term => term.At.Clock).OrderBy(together => together.Key))
        {
            long[] observations = [.. together.Select(term => (long)term.Observation)];
            float[] weights = [.. together.Select(term => (float)term.Weight)];
            probes.Add(new Probe(together.Key, [.. together.Select(term => term.At.Site)]));
            terms.Add((
                store.Keep(torch.tensor(observations, device: device)),
                store.Keep(torch.tensor(weights, device: device))));
        }
    }

    public IReadOnlyList<Probe> Probes => probes;

    public IReadOnlyList<Site> Locations { get; }

    public Tensor Predict(IReadOnlyList<Tensor> values)
    {
        var sums = torch.zeros([values[0].shape[0], Locations.Count], device: values[0].device);
        foreach (var (probed, (observations, weights)) in values.Zip(terms))
            sums.index_add_(1, observations, probed * weights, 1);
        return sums;
    }

    public void Dispose() => store.Dispose();
}
