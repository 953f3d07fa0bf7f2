using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Planning;

/// <summary>A simulated truth, kept for other methods' runs on it. One that is too large is not kept.</summary>
internal sealed class KeptTruth(SystemDescription system) : IDisposable
{
    private const double MostBytes = 500e6;

    private readonly List<Moment> moments = [];
    private Tensor? block;

    /// <summary>As <see cref="TwinExperiment.Sizes"/>.</summary>
    public IReadOnlyList<double>? Sizes { get; set; }

    public bool IsWhole => moments.Count == system.Times.Count;

    public Moment this[int step] => moments[step];

    /// <summary>Copies the output time that comes next, and passes over any other.</summary>
    public void Add(int step, Moment moment)
    {
        if (step != moments.Count || IsWhole || 4.0 * system.Times.Count * moment.Fields.numel() > MostBytes)
            return;

        block ??= torch.empty([system.Times.Count, .. moment.Fields.shape], device: moment.Fields.device).Keep();
        moments.Add(moment with { Fields = block[step].copy_(moment.Fields).Keep() });
    }

    public void Dispose()
    {
        moments.ForEach(moment => moment.Fields.Dispose());
        block?.Dispose();
    }
}
