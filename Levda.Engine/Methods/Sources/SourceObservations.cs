using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Sources;

/// <summary>The observations up to some time, in order, with the effect that each shape of the source has on each.</summary>
internal sealed class SourceObservations : IDisposable
{
    /// <summary>Their responses are all held at once. With the shipped model this many take 0.8 GB.</summary>
    public const int Most = 300_000;

    private readonly AssimilationProblem problem;
    private readonly ISourceModel source;
    private readonly Tensor responses;
    private readonly List<Observation> all = [];
    private readonly List<Range> steps = [];

    /// <exception cref="InputException">There are too many.</exception>
    public SourceObservations(AssimilationProblem problem, ISourceModel source)
    {
        (this.problem, this.source) = (problem, source);
        var count = problem.Observations.All.Count;
        if (count > Most)
            throw InputException.For("observations", $"The run has {count:N0} observations, and this model takes up to {Most:N0}. Thin or average them.");
        responses = torch.empty([count, source.Sizes.shape[0]], device: problem.Device).Keep();
    }

    public IReadOnlyList<Observation> All => all;

    /// <summary>For each output time, the observations since the one before.</summary>
    public IReadOnlyList<Range> Steps => steps;

    /// <summary><c>[observations, shapes]</c></summary>
    public Tensor Responses => responses.narrow(0, 0, all.Count);

    public static IEnumerable<int> Indices(Range range) => Enumerable.Range(range.Start.Value, range.End.Value - range.Start.Value);

    public void TakeUpTo(int lastStep)
    {
        for (var step = steps.Count; step <= lastStep; step++)
        {
            var first = all.Count;
            var ordered = problem.Observations.EndingAt(step).OrderBy(problem.Observations.StepOf);
            // Those on the output time need one clock, however many the others need.
            foreach (var together in ordered.GroupBy(item => problem.Observations.StepOf(item) == step))
                Take([.. together]);
            steps.Add(first..all.Count);
        }
    }

    /// <summary>The values at every observation of fields that change little in a step.</summary>
    /// <param name="fieldsAt">Gives <c>[count, variables, y, x]</c> at an output time.</param>
    /// <param name="count">How many fields it gives.</param>
    /// <returns><c>[count, observations]</c></returns>
    public Tensor Sample(Func<int, Tensor> fieldsAt, int count)
    {
        var values = torch.empty([count, all.Count], device: problem.Device);
        foreach (var range in steps.Where(range => range.End.Value > range.Start.Value))
        {
            using var scope = torch.NewDisposeScope();
            using var observe = ObservationOperators.AtWholeSteps(Timed(all[range]), problem.Device);
            var sampled = observe.Predict(problem.System.Grid.Geometry, clock => fieldsAt((int)clock));
            values.narrow(1, range.Start.Value, sampled.shape[1]).copy_(sampled);
        }
        return values;
    }

    public void Dispose() => responses.Dispose();

    private void Take(List<Observation> observations)
    {
        using var scope = torch.NewDisposeScope();
        using var observe = ObservationOperators.AtAnyTime(Timed(observations), problem.Device);
        var predicted = observe.Predict([.. observe.Probes.Select(probe => source.Response(probe.Sites, probe.Clock))]);
        responses.narrow(0, all.Count, observations.Count).copy_(predicted.t());
        all.AddRange(observations);
    }

    private List<TimedSite> Timed(List<Observation> observations) =>
        observations.ConvertAll(item => new TimedSite(problem.Observations.StepOf(item), item.Site));
}
