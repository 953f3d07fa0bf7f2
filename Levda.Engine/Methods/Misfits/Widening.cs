using Levda.Engine.Fields;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Misfits;

/// <summary>Adds the error that a <see cref="MisfitRecord"/> has found to an analysis's error bars. The estimate stays as it is.</summary>
internal static class Widening
{
    private const int SampledMembers = 16;

    /// <param name="analysis">The method's.</param>
    /// <param name="states">Its members, <c>[members, latent]</c>.</param>
    /// <param name="step">Its output time.</param>
    /// <param name="record">The residuals so far.</param>
    /// <param name="problem">The surrogate.</param>
    public static Analysis Apply(Analysis analysis, Tensor states, int step, MisfitRecord record, AssimilationProblem problem)
    {
        var found = record.VarianceAt(step);
        if (found.All(variance => variance == 0))
            return analysis;

        var (sizes, spreads) = Measure(states, step, problem);
        int[] observed = [.. Enumerable.Range(0, found.Length).Where(variable => record.Total[variable].Count > 0 && sizes[variable] > 0)];
        var errorShare = ShareOfSize(found);
        // A variable that nobody observes is taken to be as wrong, for its size, as those that are observed.
        float[] variances = [.. found.Select((variance, variable) => (float)(record.Total[variable].Count > 0 ? variance : errorShare * sizes[variable]))];
        var grid = problem.System.Grid;
        var added = torch.tensor(variances, [variances.Length, 1, 1], device: problem.Device).expand(-1, grid.Y.Count, grid.X.Count);
        return analysis with
        {
            Fields = new WidenedFields(analysis.Fields, added),
            Parameters = WidenParameters(analysis.Parameters, errorShare, ShareOfSize(spreads), step, problem),
            IsWidened = true,
        };

        double ShareOfSize(double[] values) => observed.Length == 0 ? 1 : observed.Average(variable => values[variable] / sizes[variable]);
    }

    /// <returns>By variable, the fields' variance over the grid, and their variance among the members.</returns>
    private static (double[] Sizes, double[] Spreads) Measure(Tensor states, int step, AssimilationProblem problem)
    {
        using var scope = torch.NewDisposeScope();
        var some = states.slice(0, 0, states.shape[0], Math.Max(1, states.shape[0] / SampledMembers));
        var fields = problem.Surrogate.Decoder.OnGrid(some, step)(0, (int)some.shape[0]).flatten(2);
        var sizes = (fields - fields.mean([2], keepdim: true)).pow_(2).mean([0, 2]);
        var spreads = (fields - fields.mean([0])).pow_(2).mean([0, 2]);
        return (sizes.ToDoubles(), spreads.ToDoubles());
    }

    /// <summary>
    /// A wrong model may have bent its parameters by as much as would change the fields by its own error. As that
    /// error nears the size of the fields they tell nothing, and the spread is the prior's.
    /// </summary>
    private static Tensor WidenParameters(Tensor members, double errorShare, double spreadShare, int step, AssimilationProblem problem)
    {
        var parameters = problem.System.Parameters;
        if (parameters.Count == 0)
            return members;
        var factor = Math.Sqrt(errorShare / spreadShare) / Math.Max(0, 1 - errorShare);
        double[] added = [.. parameters.Zip(members.std(0).ToDoubles(), (parameter, spread) =>
        {
            var prior = (parameter.Maximum - parameter.Minimum) / Math.Sqrt(12);
            return double.MinNumber(prior, spread * factor);
        })];
        var draws = problem.RandomAt("misfit", step).CentredNormal(problem.Device, members.shape[0], parameters.Count);
        return members + draws / draws.std(0) * torch.tensor(added, device: problem.Device);
    }

    private sealed class WidenedFields(IEnsembleFields fields, Tensor added) : IEnsembleFields
    {
        public int Members => fields.Members;

        public Tensor Read(int first, int count) => fields.Read(first, count);

        public Tensor UnresolvedVariance() => fields.UnresolvedVariance() is { } known ? known + added : added.contiguous();

        public Tensor? UnresolvedDerivedVariance() => fields.UnresolvedDerivedVariance();

        public FactoredFields? Factor() => fields.Factor();
    }
}
