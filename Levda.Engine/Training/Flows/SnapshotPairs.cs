namespace Levda.Engine.Training.Flows;

/// <summary>States of a flow, each with the state some time later. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Before"><c>[pairs, variables, modes]</c></param>
/// <param name="After">Likewise.</param>
/// <param name="Parameters">In the unit box, <c>[pairs, parameters]</c>.</param>
/// <param name="Span">The time between the two, in output steps.</param>
internal sealed record SnapshotPairs(Tensor Before, Tensor After, Tensor Parameters, double Span)
{
    public long Count => Before.shape[0];

    /// <summary>Each snapshot of a run <c>[times, variables, modes]</c> with the next, given its parameters <c>[1, parameters]</c>.</summary>
    public static SnapshotPairs Along(Tensor run, Tensor parameters)
    {
        var count = run.shape[0] - 1;
        return new(run.narrow(0, 0, count), run.narrow(0, 1, count), parameters.expand(count, -1), Span: 1);
    }

    public static SnapshotPairs Join(IReadOnlyList<SnapshotPairs> parts) => new(
        torch.cat([.. parts.Select(part => part.Before)]),
        torch.cat([.. parts.Select(part => part.After)]),
        torch.cat([.. parts.Select(part => part.Parameters)]),
        parts[0].Span);

    /// <summary>At most so many, evenly spread.</summary>
    public SnapshotPairs Thin(long most) => Slice(0, Count, stride: (Count + most - 1) / most);

    /// <summary>Each piece inside a dispose scope that lasts until the next.</summary>
    public IEnumerable<SnapshotPairs> Pieces(long size)
    {
        for (long first = 0; first < Count; first += size)
        {
            using var scope = torch.NewDisposeScope();
            yield return Slice(first, Math.Min(Count, first + size), stride: 1);
        }
    }

    private SnapshotPairs Slice(long first, long end, long stride) =>
        new(Before.slice(0, first, end, stride), After.slice(0, first, end, stride), Parameters.slice(0, first, end, stride), Span);
}
