using Levda.Engine.Methods.Misfits;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Sources;

/// <summary>
/// Incremental 4D-Var (Courtier, Thépaut and Hollingsworth 1994) for the weights of a source's shapes, with the exact Hessian.
/// Each round renews the nonlinear part, the errors and the prior from the estimate of the round before.
/// </summary>
internal sealed class SourceSolver(AssimilationProblem problem, ISourceModel source, SourceObservations observations, SourceOptions options)
{
    private const int MostRestarts = 8;

    // The correction is meant to be small. Beyond this share of the waves it is no better than none, and the residuals will say so.
    private const double LargestNonlinearity = 0.5;

    /// <summary>What the nonlinear terms add to the run of some weights <c>[1, shapes]</c>, <c>[times, latent]</c>.</summary>
    public Tensor Nonlinearity(Tensor weights, int times)
    {
        using var scope = torch.NewDisposeScope();
        var start = source.Start(weights);
        var added = source.Nonlinearity(start, times).nan_to_num_(0, 0, 0);
        var limit = LargestNonlinearity * start.norm();
        var shares = (limit / added.norm(1, keepdim: true).clamp_min(1e-30)).clamp_max(1);
        return (added * shares).MoveToOuterDisposeScope();
    }

    /// <summary>From all observations that are in. It needs the caller's dispose scope.</summary>
    public SourceEstimate Solve()
    {
        var estimate = Begin(refused: []);
        for (int settled = 0, restarts = 0; settled < options.Rounds;)
        {
            var refused = SourceScreen.Find(estimate.Fit.Scores, estimate.Refused, observations, problem.System.Grid.Geometry, options.OutlierThreshold);
            // What gross errors have shaped must not live on in the prior or in R.
            var startsOver = restarts < MostRestarts && !refused.IsSubsetOf(estimate.Refused);
            estimate = (startsOver ? Begin(refused) : Renew(estimate, refused)) with { Rounds = estimate.Rounds + 1 };
            (settled, restarts) = startsOver ? (0, restarts + 1) : (settled + 1, restarts);
        }
        return estimate;
    }

    private SourceEstimate Begin(HashSet<int> refused)
    {
        var round = Prepare(previous: null, refused);
        return Assess(Even(round), round);
    }

    private SourceEstimate Renew(SourceEstimate previous, HashSet<int> refused)
    {
        var round = Prepare(previous, refused);
        return Assess(options.Radius == 0 ? Even(round) : Gathered(round, previous.Posterior), round);
    }

    private SourcePosterior Even(Round round) => new SpectrumFit(round.Equations, source.Sizes, envelope: null).Posterior(smoothness: 0);

    private SourcePosterior Gathered(Round round, SourcePosterior previous)
    {
        var envelope = SourceEnvelope.Around(source, previous, options.Radius);
        return new SpectrumFit(round.Equations, source.Sizes, envelope).Posterior(previous.Spectrum.Smoothness);
    }

    private Round Prepare(SourceEstimate? previous, HashSet<int> refused)
    {
        var all = observations.All;
        var (offsets, modelVariance) = ModelTerms(previous);
        var unexplained = Unexplained(previous);
        var values = AsTensor(all.Select(item => item.Value));
        var sigmas = previous is null ? all.Select(item => item.Sigma) : RelativeErrors.Sigmas(all, previous.Fit.Analysis);
        var variances = AsTensor(all.Zip(sigmas, (item, sigma) => sigma * sigma + unexplained[item.Variable])) + modelVariance;
        var used = AsTensor(all.Select((_, index) => refused.Contains(index) ? 0.0 : 1.0));
        var equations = NormalEquations.Of(observations.Responses, values - offsets, used * variances.rsqrt());
        return new Round(equations, values, offsets, variances, modelVariance, used, refused);
    }

    /// <returns>What the nonlinear terms add to each prediction, and the variance of the model's error there.</returns>
    private (Tensor Offsets, Tensor Variance) ModelTerms(SourceEstimate? previous)
    {
        using var scope = torch.NewDisposeScope();
        var times = observations.Steps.Count;
        var traits = previous?.Traits ?? source.TraitsOf(torch.eye(source.Sizes.shape[0], device: problem.Device));
        var added = previous is null ? null : problem.Surrogate.Decoder.OnGrid(Nonlinearity(previous.Posterior.Mean, times), 0);
        var terms = observations.Sample(FieldsAt, count: 2);
        return scope.MoveToOuter(terms[0], terms[1].clamp_min(0));

        Tensor FieldsAt(int step)
        {
            var variance = source.ErrorVariance(step, traits).mul_(options.CountsModelError ? 1 : 0).unsqueeze(0);
            return torch.cat([added?.Invoke(step, 1) ?? torch.zeros_like(variance), variance]);
        }
    }

    /// <summary>By variable, the variance that the residuals show beyond all known errors.</summary>
    private double[] Unexplained(SourceEstimate? previous)
    {
        var variables = problem.System.Variables.Count;
        if (previous is null || !options.Widens)
            return new double[variables];
        var misfits = previous.Misfits(observations, ..observations.All.Count, variables);
        return Array.ConvertAll(misfits, misfit => MisfitRecord.Shows(misfit) ? misfit.Variance : 0);
    }

    private SourceEstimate Assess(SourcePosterior posterior, Round round)
    {
        var fit = SourceFit.Of(posterior, observations.Responses, round.Offsets, round.Values, round.Variances, round.Used);
        var traits = source.TraitsOf(torch.cat([posterior.Mean, posterior.Root]));
        return new(posterior, traits, fit, round.ModelVariance.ToFloats(), round.Refused);
    }

    private Tensor AsTensor(IEnumerable<double> values) =>
        torch.tensor(values.Select(value => (float)value).ToArray(), [observations.All.Count], device: problem.Device);

    /// <summary>One linear problem. Its tensors have a value for each observation.</summary>
    private sealed record Round(
        NormalEquations Equations, Tensor Values, Tensor Offsets, Tensor Variances, Tensor ModelVariance, Tensor Used, HashSet<int> Refused);
}
