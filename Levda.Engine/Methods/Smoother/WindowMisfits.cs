using Levda.Engine.Methods.Misfits;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Smoother;

/// <summary>Follows the residuals of one window after another, and widens the analyses by the error that they show.</summary>
internal sealed class WindowMisfits(AssimilationProblem problem, ErrorCorrection correction)
{
    // Below these, fitting the residual columns could not change what the residuals show, and is not worth its time.
    private const double SuspectSignificance = 2;
    private const double SuspectRatio = 1.03;

    private readonly MisfitRecord record = new(problem.System.Variables.Count);

    /// <param name="analysis">With the innovations of the groups.</param>
    /// <param name="states">Its members, <c>[members, latent]</c>.</param>
    /// <param name="step">Its output time.</param>
    /// <param name="entering">The observations that came in for it.</param>
    public Analysis Account(Analysis analysis, Tensor states, int step, IReadOnlyList<ObservationGroup> entering)
    {
        if (analysis.Innovations is { } innovations)
        {
            var misfits = Measure(innovations, states, entering);
            record.Add(entering[^1].Step, misfits);
            analysis = analysis with { Misfits = misfits };
        }
        return problem.Settings.Get(SmootherSettings.Widen) ? Widening.Apply(analysis, states, step, record, problem) : analysis;
    }

    public void Save(SavedState state) => record.Save(state);

    public void Load(SavedState state) => record.Load(state);

    private Misfit[] Measure(Innovations innovations, Tensor states, IReadOnlyList<ObservationGroup> entering)
    {
        using var scope = torch.NewDisposeScope();
        var weights = entering.SideBySide(group => group.Weights).ToDoubles();
        var refused = entering.SelectMany(group => Enumerable.Range(0, group.Count).Select(group.Refused.Contains));
        int[] used = [.. refused.Index().Where(observation => !observation.Item).Select(observation => observation.Index)];
        var scaled = new float[weights.Length];
        foreach (var (index, place) in used.Index())
            scaled[place] = (float)((innovations.Observations[index].Value - innovations.Analysis[index]) * weights[place]);

        var misfits = Sum(scaled);
        var isSuspect = misfits.Any(misfit => misfit.Significance > SuspectSignificance) || record.Total.Any(misfit => misfit.Ratio > SuspectRatio);
        if (!isSuspect)
            return misfits;
        // R⁻¹ leaves of the residuals what the surrogate's known errors cannot explain.
        var error = correction.ErrorOf(states.mean([0]), entering, 1);
        return Sum(error.Weigh(torch.tensor(scaled, [1, scaled.Length], device: problem.Device).Aligned()).ToFloats());

        Misfit[] Sum(float[] values) => Misfit.ByVariable(
            problem.System.Variables.Count,
            used.Zip(innovations.Observations, (place, item) => Residual.Of(item, values[place] / weights[place], Math.Pow(weights[place], -2))));
    }
}
