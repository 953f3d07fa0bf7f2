using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using static Levda.Engine.Formats.Tables.CsvOutput;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Writes a run's folder.</summary>
internal sealed class RunFiles : IDisposable
{
    private readonly RunFolder folder;
    private readonly SystemDescription system;
    private readonly FieldFileWriter fields;
    private readonly List<Innovations> innovations = [];

    public RunFiles(RunFolder folder, RunPlan plan, Evidence evidence)
    {
        (this.folder, system) = (folder, evidence.System);

        // What an earlier run left here must not pass for this one's.
        File.Delete(folder.Summary);
        File.Delete(folder.Rejected);
        File.Delete(folder.HeldBack);
        File.Delete(folder.Waves);
        AtomicFile.WriteJson(folder.System, system);

        // A table that is fed back from this very folder is the user's input, and stays as it is.
        if (plan.IsTwin || Path.GetFullPath(plan.Spec.Get(RunSettings.Observations)!) != Path.GetFullPath(folder.Observations))
            ObservationTable.Write(folder.Observations, system, evidence.HeldBack.Count == 0 ? evidence.Observations : [.. evidence.Observations.Concat(evidence.HeldBack).OrderBy(item => item.Time)]);
        var attributes = new Dictionary<string, string> { ["method"] = plan.Method.Name };
        if (plan.Spec.Get(RunSettings.Forecast) is > 0 and var forecast)
            attributes["first_forecast_time"] = Time(system.Times.At(system.Times.Count - forecast), system.Times);
        fields = new FieldFileWriter(folder.Analysis, system, withSpread: true, attributes);
    }

    public void Append(int step, EnsembleStatistics ensemble, Innovations? seen)
    {
        fields.Append(system.Times.At(step), ensemble.Mean.ToFloats(), ensemble.Variance.sqrt().ToFloats());
        if (seen is not null)
            innovations.Add(seen);
    }

    /// <param name="step">The output time.</param>
    /// <param name="ensemble">With its derived variables, if the system has any.</param>
    /// <param name="truth"><c>[variables + derived, y, x]</c></param>
    public void WriteMap(int step, EnsembleStatistics ensemble, Tensor? truth)
    {
        Tensor mean = ensemble.Mean, variance = ensemble.Variance;
        if (ensemble.Derived is { } derived)
            (mean, variance) = (torch.cat([mean, derived.Mean]), torch.cat([variance, derived.Variance]));
        List<float[]> layers = [mean.ToFloats(), variance.sqrt().ToFloats()];
        if (truth is not null)
            layers.Add(truth.ToFloats());
        MapFrame.Write(folder.Map(step), (int)mean.shape[0], layers);
    }

    public void Complete(IReadOnlyList<StepMetrics> steps, IReadOnlyList<RejectedObservation> rejected, IReadOnlyList<HeldBackPrediction> heldBack)
    {
        fields.Commit();
        MetricsTable.Write(folder.Metrics, system, steps);
        Write(folder.Innovations, innovations.SelectMany(Lines).Prepend($"time,{PlaceHeader(system)},variable,value,sigma,background,background_spread,analysis"));
        if (rejected.Count > 0)
            RejectedObservation.Write(folder.Rejected, system, rejected);
        if (heldBack.Count > 0)
        {
            Write(folder.HeldBack, heldBack.Select(item => FormattableString.Invariant($"{Cells(item.Observation)},{(float)item.Mean},{(float)item.Spread}"))
                .Prepend($"time,{PlaceHeader(system)},variable,value,sigma,analysis,analysis_spread"));
        }
    }

    /// <returns>The name of the unfinished file of fields.</returns>
    public string Save(SavedState state)
    {
        var all = Innovations.Join(innovations) ?? new([], [], [], []);
        (state.Numbers["seen"], state.Numbers["predicted"]) = (Observation.ToNumbers(all.Observations), [.. all.Background, .. all.BackgroundVariance, .. all.Analysis]);
        return Path.GetFileName(fields.Flush());
    }

    /// <returns>False, with nothing changed, if the checkpoint's fields are gone.</returns>
    public bool TryResume(RunCheckpoint checkpoint)
    {
        if (!fields.TryContinue(Path.Combine(folder.Root, checkpoint.Progress.Fields), checkpoint.Progress.Steps.Count))
            return false;
        var (seen, predicted) = (Observation.FromNumbers(checkpoint.Recorded.Numbers["seen"]), Array.ConvertAll(checkpoint.Recorded.Numbers["predicted"], value => (float)value));
        innovations.Add(new(seen, predicted[..seen.Length], predicted[seen.Length..^seen.Length], predicted[^seen.Length..]));
        return true;
    }

    /// <summary>Removes the unfinished fields of killed attempts, once no checkpoint needs them.</summary>
    public void RemoveLeftovers()
    {
        StopFile.Check();
        foreach (var path in Directory.GetFiles(folder.Root, Path.GetFileName(folder.Analysis) + ".*.partial").Select(Path.GetFullPath).Except([fields.Flush()]))
            File.Delete(path);
    }

    public void WriteWaves(WaveMaps maps) => maps.Write(folder.Waves, system.Title);

    public void WriteSummary(RunSummary summary) => AtomicFile.WriteJson(folder.Summary, summary);

    public void Dispose() => fields.Dispose();

    private string Cells(Observation observation) => FormattableString.Invariant(
        $"{Time(observation.Time, system.Times)},{observation.X},{observation.Y},{Text(system.Variables[observation.Variable].Name)},{observation.Value},{observation.Sigma}");

    private IEnumerable<string> Lines(Innovations seen) => seen.Observations.Select((observation, index) => FormattableString.Invariant(
        $"{Cells(observation)},{seen.Background[index]},{MathF.Sqrt(seen.BackgroundVariance[index])},{seen.Analysis[index]}"));
}
