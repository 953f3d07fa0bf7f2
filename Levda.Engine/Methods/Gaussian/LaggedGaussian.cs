using Levda.Engine.Runtime;
using static System.FormattableString;

namespace Levda.Engine.Methods.Gaussian;

/// <summary>
/// A fixed-lag Kalman smoother (Anderson and Moore 1979): a Gaussian state, and what was remembered of it at earlier steps,
/// which later observations still correct. All is float64. Means are columns.
/// </summary>
internal sealed class LaggedGaussian : IDisposable
{
    private readonly SortedDictionary<int, Memory> memories = [];
    private readonly TensorSlot mean;
    private readonly TensorSlot covariance;

    public LaggedGaussian(Tensor mean, Tensor covariance) => (this.mean, this.covariance) = (new(mean.alias()), new(covariance.alias()));

    /// <summary><c>[state, 1]</c></summary>
    public Tensor Mean => mean.Value;

    public Tensor Covariance => covariance.Value;

    public static LaggedGaussian Load(SavedState state, string key)
    {
        var loaded = new LaggedGaussian(state.Arrays[key + "mean"], state.Arrays[key + "covariance"]);
        foreach (var step in state.Numbers[key + "steps"].Select(step => (int)step))
            loaded.memories[step] = new(Slot(step, 0), Slot(step, 1), Slot(step, 2));
        return loaded;

        TensorSlot Slot(int step, int part) => new(state.Arrays[Invariant($"{key}{step}/{part}")]);
    }

    /// <summary>The state becomes map · state + offset + noise.</summary>
    /// <param name="map"><c>[new, old]</c></param>
    /// <param name="offset"><c>[new, 1]</c></param>
    /// <param name="noise">The covariance of what is added to the first coordinates.</param>
    public void Map(Tensor map, Tensor offset, Tensor? noise = null)
    {
        using var scope = torch.NewDisposeScope();
        var mapped = map.mm(Covariance).mm(map.t());
        if (noise is not null)
            mapped.narrow(0, 0, noise.shape[0]).narrow(1, 0, noise.shape[0]).add_(noise);
        (mean.Value, covariance.Value) = (offset.addmm(map, Mean), (mapped + mapped.t()).contiguous() / 2);
        foreach (var memory in memories.Values)
            memory.Cross.Value = memory.Cross.Value.mm(map.t());
    }

    /// <param name="gain">Made with the present <see cref="Covariance"/>.</param>
    /// <param name="misses">Observed minus predicted, <c>[values, 1]</c>.</param>
    public void Condition(Gain gain, Tensor misses)
    {
        using var scope = torch.NewDisposeScope();
        var weights = gain.Weigh(misses);
        foreach (var (ownMean, cross, ownCovariance) in memories.Values)
        {
            var moves = cross.Value.mm(gain.Root);
            var leading = moves.narrow(0, 0, ownCovariance.Value.shape[0]);
            ownMean.Value = ownMean.Value.addmm(moves, weights);
            cross.Value = cross.Value.addmm(moves, gain.Moves.t(), alpha: -1);
            ownCovariance.Value = ownCovariance.Value.addmm(leading, leading.t(), alpha: -1);
        }

        (mean.Value, covariance.Value) = (Mean.addmm(gain.Moves, weights), gain.Posterior);
    }

    /// <summary>Remembers the state, and the covariance of so many of its first coordinates.</summary>
    public void RememberState(int step, long leading) =>
        memories[step] = new(new(Mean.clone()), new(Covariance.clone()), new(Covariance.narrow(0, 0, leading).narrow(1, 0, leading).clone().contiguous()));

    /// <summary>Remembers the mean of rows · state + offset.</summary>
    public void Remember(int step, Tensor rows, Tensor offset) =>
        memories[step] = new(new(offset.addmm(rows, Mean)), new(rows.mm(Covariance)), new(Covariance.new_zeros([0, 0])));

    /// <summary>Forgets a step, and hands what is now known of it to the caller's dispose scope.</summary>
    public (Tensor Mean, Tensor Covariance)? Take(int step)
    {
        if (!memories.Remove(step, out var memory))
            return null;
        using (memory)
            return (memory.Mean.Value.alias(), memory.Covariance.Value.alias());
    }

    public void Save(SavedState state, string key)
    {
        (state.Arrays[key + "mean"], state.Arrays[key + "covariance"]) = (Mean, Covariance);
        state.Numbers[key + "steps"] = [.. memories.Keys];
        foreach (var (step, memory) in memories)
        {
            foreach (var (part, slot) in memory.Parts.Index())
                state.Arrays[Invariant($"{key}{step}/{part}")] = slot.Value;
        }
    }

    public void Dispose()
    {
        mean.Dispose();
        covariance.Dispose();
        foreach (var memory in memories.Values)
            memory.Dispose();
    }

    /// <param name="Mean">Of what was remembered.</param>
    /// <param name="Cross">Its covariance with the present state.</param>
    /// <param name="Covariance">That of its first coordinates.</param>
    private sealed record Memory(TensorSlot Mean, TensorSlot Cross, TensorSlot Covariance) : IDisposable
    {
        public TensorSlot[] Parts => [Mean, Cross, Covariance];

        public void Dispose() => Array.ForEach(Parts, part => part.Dispose());
    }
}
