using Levda.Engine.Files;
using Levda.Engine.Files.NetCdf;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using static Levda.Engine.Observations.Tables.CsvOutput;

namespace Levda.Engine.Experiments;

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

    public void WriteSummary(RunSummary summary) => AtomicFile.WriteJson(folder.Summary, summary);

    public void Dispose() => fields.Dispose();

    private string Cells(Observation observation) => FormattableString.Invariant(
        $"{Time(observation.Time, system.Times)},{observation.X},{observation.Y},{Text(system.Variables[observation.Variable].Name)},{observation.Value},{observation.Sigma}");

    private IEnumerable<string> Lines(Innovations seen) => seen.Observations.Select((observation, index) => FormattableString.Invariant(
        $"{Cells(observation)},{seen.Background[index]},{MathF.Sqrt(seen.BackgroundVariance[index])},{seen.Analysis[index]}"));
}
