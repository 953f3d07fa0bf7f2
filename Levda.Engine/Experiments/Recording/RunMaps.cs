using System.Diagnostics;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Methods;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Writes the frames that the app draws: each stored analysis, and now and then a forecast from the newest.</summary>
internal sealed class RunMaps(RunFolder folder, RunPlan plan, AssimilationProblem problem) : IDisposable
{
    /// <summary>How many output steps the rolling forecast looks ahead.</summary>
    public const int OutlookSteps = 6;

    private const int OutlookMembers = 16;

    // The forecasts take no more than one part in this many of the run.
    private const int WorkPerOutlook = 12;

    private readonly DetailMaps details = new(folder, problem, plan.Spec.Get(RunSettings.KeepEvery));
    private readonly Stopwatch sinceOutlook = Stopwatch.StartNew();
    private TimeSpan nextOutlook = TimeSpan.FromSeconds(3);

    /// <summary>Makes the derived variables, if the system has any.</summary>
    public Func<Tensor, Tensor>? Derive => problem.System.DerivedVariables.Count > 0 && plan.Simulated is { } simulated ? simulated.Derive : null;

    /// <param name="step">The output time.</param>
    /// <param name="ensemble">With its derived variables, if the system has any.</param>
    /// <param name="truth"><c>[variables + derived, y, x]</c></param>
    public void Write(int step, EnsembleStatistics ensemble, Tensor? truth) => Write(folder.Map(step), ensemble, truth);

    public void WriteDetails(int step, Analysis analysis, Tensor mean) => details.Record(step, analysis, mean, Derive);

    public void Dispose() => details.Dispose();

    /// <summary>Runs some of the members on, if one is due and the model can go on for ever.</summary>
    /// <param name="step">The analysis's output time.</param>
    /// <param name="analysis">The method's.</param>
    /// <param name="hide">Masks fields in place.</param>
    public void LookAhead(int step, Analysis analysis, Action<Tensor> hide)
    {
        var (clock, lastObserved) = (problem.Origin + step, problem.Observations.LastObserved);
        var isDue = clock == lastObserved || (clock < lastObserved && sinceOutlook.Elapsed >= nextOutlook);
        if (!isDue || analysis.States is not { } all || !problem.Surrogate.Dynamics.IsStationary)
            return;
        sinceOutlook.Restart();
        using var scope = torch.NewDisposeScope();
        var states = DetailMaps.Centred(all, OutlookMembers);
        var random = problem.RandomAt("outlook", clock);
        for (var lead = 0; lead < OutlookSteps; lead++)
            states = problem.Surrogate.Error.Disturb(problem.Surrogate.Dynamics.Step(states, clock + lead), sources => random.CentredNormal(all.device, states.shape[0], sources));
        var fields = analysis.FieldsAhead?.Invoke(states, clock + OutlookSteps)
            ?? new LatentFields(problem.Surrogate.Decoder, states, clock + OutlookSteps) { Unresolved = analysis.Fields.UnresolvedVariance };
        var onePointEach = torch.arange(problem.System.Variables.Count, device: all.device) * problem.System.Grid.Points;
        var ensemble = EnsembleStatistics.Gather(fields, onePointEach, random, derive: Derive);
        hide(ensemble.Mean);
        hide(ensemble.Variance);
        Replace(step + OutlookSteps, ensemble);
        nextOutlook = WorkPerOutlook * sinceOutlook.Elapsed + TimeSpan.FromSeconds(1);
        sinceOutlook.Restart();
    }

    private static void Write(string path, EnsembleStatistics ensemble, Tensor? truth)
    {
        Tensor mean = ensemble.Mean, variance = ensemble.Variance;
        if (ensemble.Derived is { } derived)
            (mean, variance) = (torch.cat([mean, derived.Mean]), torch.cat([variance, derived.Variance]));
        List<float[]> layers = [mean.ToFloats(), variance.sqrt().ToFloats()];
        if (truth is not null)
            layers.Add(truth.ToFloats());
        MapFrame.Write(path, (int)mean.shape[0], layers);
    }

    /// <summary>The one before stays, since a page may be fetching it.</summary>
    private void Replace(int step, EnsembleStatistics ensemble)
    {
        Write(folder.Outlook(step), ensemble, truth: null);
        var known = folder.Outlooks();
        foreach (var old in known.Except(known.Where(other => other <= step).TakeLast(2)))
            File.Delete(folder.Outlook(old));
    }
}
