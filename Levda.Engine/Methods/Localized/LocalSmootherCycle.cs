using Levda.Engine.Methods.Misfits;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Localized;

/// <summary>
/// LEVDA for chaotic flows, which have more unstable directions than an ensemble has members. Each step's observations
/// correct the members at every time of the window, through covariances that fade with distance.
/// </summary>
internal sealed class LocalSmootherCycle : AssimilationCycle
{
    private readonly ISpatialModel model;
    private readonly LocalOptions options;
    private readonly LocalUpdate update;
    private readonly AdaptiveInflation inflation;
    private readonly MisfitRecord record;

    // The members from the last output time that was reported to the last whose observations are in.
    private readonly SortedDictionary<int, Tensor> window = [];

    public LocalSmootherCycle(AssimilationProblem problem, ISpatialModel model, LocalOptions options)
        : base(problem)
    {
        (this.model, this.options) = (model, options);
        update = new LocalUpdate(problem, model, options);
        inflation = new AdaptiveInflation(options);
        record = new MisfitRecord(problem.System.Variables.Count);
    }

    public static RunCost Cost(Workload work, int latentSize, int lookahead)
    {
        double values = (double)work.Members * latentSize, observations = Math.Min(work.ObservationsPerStep, 1000);
        var seconds = work.System.Times.Count * values * (6e-8 + (1 + lookahead) * observations * 5e-11);
        return new RunCost(TimeSpan.FromSeconds(seconds), (long)(4 * values * (20 + lookahead) + 4.0 * latentSize * work.ObservationsPerStep));
    }

    public override void Dispose()
    {
        update.Dispose();
        foreach (var states in window.Values)
            states.Dispose();
    }

    protected override int HorizonOf(int step) => step + options.Lookahead;

    protected override Analysis? Analyze(int step)
    {
        List<Intake> intakes = [];
        var first = window.Count == 0 ? Problem.Origin : window.Keys.Last() + 1;
        for (var next = first; next <= Math.Min(HorizonOf(step), Problem.LastStep); next++)
        {
            if (!TryTakeIn(next, step, intakes))
                return null;
        }
        if (window.Remove(step - 1, out var passed))
            passed.Dispose();

        var states = model.Constrain(window[step]);
        var variables = Problem.System.Variables.Count;
        var analysis = Problem.AnalysisOf(states, step, options.CountsModelError) with
        {
            Innovations = Innovations.Join(intakes.ConvertAll(intake => intake.Seen)),
            Outliers = [.. intakes.SelectMany(intake => intake.Outliers)],
            Misfits = [.. Enumerable.Range(0, variables).Select(variable => Misfit.Sum(intakes.Select(intake => intake.Misfits[variable])))],
            Iterations = intakes.Count,
        };
        return options.Widens ? Widening.Apply(analysis, states, step, record, Problem) : analysis;
    }

    protected override void SaveTo(SavedState state)
    {
        state.Numbers["window"] = [.. window.Keys];
        foreach (var (step, states) in window)
            state.Arrays[KeyOf(step)] = states;
        inflation.Save(state);
        record.Save(state);
    }

    protected override void LoadFrom(SavedState state)
    {
        foreach (var step in state.Numbers["window"].Select(step => (int)step))
            window[step] = state.Arrays[KeyOf(step)].Keep();
        inflation.Load(state);
        record.Load(state);
    }

    private static string KeyOf(int step) => FormattableString.Invariant($"ensemble{step}");

    /// <summary>Extends the window to an output time, and corrects it from another on.</summary>
    /// <returns>False if the ensemble has diverged.</returns>
    private bool TryTakeIn(int step, int correctedFrom, List<Intake> intakes)
    {
        using var scope = torch.NewDisposeScope();
        var states = window[step] = Forecast(step).Keep();
        if (!states.sum().isfinite().ToBoolean())
            return false;
        List<Observation> observations = [.. Problem.Observations.EndingAt(step).OrderBy(Problem.Observations.StepOf)];
        if (observations.Count == 0)
            return true;

        if (step > Problem.Origin)
            inflation.Apply(update.FieldsOf(states));
        var background = Predict(observations, step);
        var predicted = background.clone();
        var outside = observations.ConvertAll(item => options.CountsModelError ? model.Outside[item.Variable] : 0);
        double[] variances = [.. observations.Zip(outside, (item, lacking) => item.Sigma * item.Sigma + lacking)];
        var refused = update.Apply(observations, predicted, variances, [.. window.Where(time => time.Key >= correctedFrom).Select(time => time.Value)]);

        var unresolved = torch.tensor(outside.ToArray(), [outside.Count], device: Problem.Device);
        var seen = Innovations.From(observations, background, predicted, unresolved).Where(index => !refused.Contains(index));
        intakes.Add(Account(step, seen) with { Outliers = [.. refused.Order().Select(index => observations[index])] });
        return true;
    }

    private Intake Account(int step, Innovations seen)
    {
        var outside = seen.Observations.Select(item => options.CountsModelError ? model.Outside[item.Variable] : 0).ToList();
        inflation.Learn(seen, seen.BackgroundVariance.Zip(outside, (whole, lacking) => whole - lacking));
        var misfits = Misfit.ByVariable(Problem.System.Variables.Count, seen.Observations.Select((item, index) =>
            Residual.Of(item, item.Value - seen.Analysis[index], item.Sigma * item.Sigma + outside[index])));
        record.Add(step, misfits);
        return new Intake(seen, misfits, []);
    }

    private Tensor Forecast(int step)
    {
        if (step == Problem.Origin)
            return Problem.PriorStates();
        return options.CountsModelError ? Problem.Forecast(window[step - 1], step) : Problem.Surrogate.Dynamics.Step(window[step - 1], step - 1);
    }

    /// <summary>Eddies move too far in a step to be interpolated, so the members are run to the times in between.</summary>
    private Tensor Predict(List<Observation> observations, int step)
    {
        using var store = new TensorStore();
        using var observe = ObservationOperators.For(
            observations.ConvertAll(item => (Problem.Observations.StepOf(item), item)), Problem.Quantities, sites => ObservationOperators.AtAnyTime(sites, Problem.Device));
        var (clock, states) = (step - 1.0, window.GetValueOrDefault(step - 1) ?? window[step]);
        List<Tensor> values = [];
        foreach (var probe in observe.Probes)
        {
            states = probe.Clock == step ? window[step] : model.Advance(states, probe.Clock - clock);
            clock = probe.Clock;
            values.Add(Problem.Surrogate.Decoder.AtSites(probe.Sites, clock, store)(states));
        }
        return observe.Predict(values);
    }

    /// <summary>What became of one step's observations.</summary>
    private sealed record Intake(Innovations Seen, Misfit[] Misfits, IReadOnlyList<Observation> Outliers);
}
