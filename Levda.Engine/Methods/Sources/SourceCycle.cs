using Levda.Engine.Fields;
using Levda.Engine.Methods.Misfits;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Methods.Sources;

/// <summary>
/// LEVDA for waves from an unknown source. The source has far more unknowns than an ensemble has members, so its posterior
/// is carried exactly and the members are draws from it. That posterior depends on the observations alone, so there is no state to save.
/// </summary>
internal sealed class SourceCycle : AssimilationCycle
{
    private readonly ISourceModel source;
    private readonly SourceOptions options;
    private readonly SourceObservations observations;
    private readonly SourceSolver solver;
    private readonly TensorStore store = new();
    private Solution? solution;

    public SourceCycle(AssimilationProblem problem, ISourceModel source, SourceOptions options)
        : base(problem)
    {
        (this.source, this.options) = (source, options);
        observations = new SourceObservations(problem, source);
        solver = new SourceSolver(problem, source, observations, options);
    }

    public override int OldestNeeded => Problem.Origin;

    public static RunCost Cost(Workload work, int latentSize, int lookahead)
    {
        var (times, values) = (work.System.Times.Count, (double)work.ObservationsPerStep * work.System.Times.Count);
        var solves = Math.Max(1, times - lookahead);
        var seconds = solves * (1 + values * latentSize * 4e-8) + times * work.Members * latentSize * 2e-7;
        return new RunCost(TimeSpan.FromSeconds(seconds), (long)(300e6 + 2 * values * latentSize));
    }

    public override void Dispose()
    {
        observations.Dispose();
        store.Dispose();
    }

    protected override int HorizonOf(int step) => step + options.Lookahead;

    protected override Analysis? Analyze(int step)
    {
        var horizon = Math.Min(HorizonOf(step), Problem.Observations.LastObserved);
        if (solution?.Horizon != horizon)
            solution = Solve(horizon);
        var (_, estimate, starts, nonlinearity, record) = solution;
        if (!estimate.Traits.All(float.IsFinite))
            return null;

        var states = source.Advance(starts, step).add_(nonlinearity[step]);
        var fields = new LatentFields(Problem.Surrogate.Decoder, states, step)
        {
            Unresolved = options.CountsModelError ? () => source.ErrorVariance(step, estimate.Traits, states.mean([0], keepdim: true)) : null,
        };
        var own = step <= horizon ? observations.Steps[step] : ..0;
        var analysis = new Analysis(fields, Problem.System.ParametersOf(states))
        {
            Innovations = estimate.Innovations(observations, own),
            Misfits = estimate.Misfits(observations, own, Problem.System.Variables.Count),
            Outliers = estimate.Outliers(observations, own),
            Iterations = estimate.Rounds,
        };
        return options.Widens ? Widening.Apply(analysis, states, step, record, Problem) : analysis;
    }

    protected override void SaveTo(SavedState state)
    {
    }

    protected override void LoadFrom(SavedState state)
    {
    }

    private Solution Solve(int horizon)
    {
        using var scope = torch.NewDisposeScope();
        store.Dispose();
        observations.TakeUpTo(horizon);
        var estimate = solver.Solve();

        var (mean, root) = (estimate.Posterior.Mean, estimate.Posterior.Root);
        var draws = Problem.Random.Child("source").CentredNormal(Problem.Device, Problem.Members, root.shape[0]);
        var starts = source.Start(mean.addmm(draws, root, alpha: (float)options.Inflation));
        // The members differ by a few percent, so they share the mean's nonlinear part.
        var nonlinearity = solver.Nonlinearity(mean, Problem.LastStep + 1);

        var record = new MisfitRecord(Problem.System.Variables.Count);
        foreach (var (step, range) in observations.Steps.Index().Where(step => step.Item.End.Value > step.Item.Start.Value))
            record.Add(step, estimate.Misfits(observations, range, Problem.System.Variables.Count));
        return new Solution(horizon, estimate, store.Keep(starts), store.Keep(nonlinearity), record);
    }

    /// <param name="Horizon">The last output time whose observations are in.</param>
    /// <param name="Estimate">Its posterior is no longer valid.</param>
    /// <param name="Starts">The members at time 0, <c>[members, latent]</c>.</param>
    /// <param name="Nonlinearity">What to add to their linear runs, <c>[times, latent]</c>.</param>
    /// <param name="Record">The residuals at each time.</param>
    private sealed record Solution(int Horizon, SourceEstimate Estimate, Tensor Starts, Tensor Nonlinearity, MisfitRecord Record);
}
