namespace Levda.Engine.Surrogates.Waves;

/// <summary>The divergences of all products of two variables. A weak nonlinearity that conserves them is a weighted sum of these.</summary>
internal static class QuadraticTerms
{
    // More would leave the processor's cache.
    private const int StatesAtOnce = 8;

    public static int Count(int variables) => variables * (variables + 1);

    /// <summary>Maps <c>[count, core]</c> to <c>[count, terms, rowRank × columnRank]</c>.</summary>
    public static Tensor Of(Tensor cores, int variables, CoarseGrid grid)
    {
        using var scope = torch.NewDisposeScope();
        var fields = grid.Expand(cores.view(cores.shape[0], variables, -1)).unbind(1);
        var products = from first in Enumerable.Range(0, variables)
                       from second in Enumerable.Range(first, variables - first)
                       select fields[first] * fields[second];
        return grid.WeakSlopes(torch.stack([.. products], 1)).MoveToOuterDisposeScope();
    }

    /// <summary>Maps <c>[count, core]</c> to what one step's nonlinearity adds, given weights <c>[variables, terms]</c>.</summary>
    public static Tensor Combine(Tensor cores, Tensor weights, CoarseGrid grid)
    {
        var sums = torch.empty_like(cores);
        for (long first = 0; first < cores.shape[0]; first += StatesAtOnce)
        {
            using var scope = torch.NewDisposeScope();
            var count = Math.Min(StatesAtOnce, cores.shape[0] - first);
            var terms = Of(cores.narrow(0, first, count), (int)weights.shape[0], grid);
            sums.narrow(0, first, count).copy_(weights.matmul(terms).flatten(1));
        }
        return sums;
    }
}
