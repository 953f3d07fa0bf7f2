using Levda.Engine.Fields;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using static System.FormattableString;

namespace Levda.Engine.Methods.Stations;

/// <summary>
/// Hides each part of the network in turn, and predicts it from the rest by each estimator. For LEVDA a whole smoother runs beside the real one,
/// and never sees its part. All share the run's few calibrated variances.
/// </summary>
internal sealed class CrossValidation(Calibrations calibrations, StationOptions options) : IDisposable
{
    // In a larger network, one part is sample enough.
    private const int MostForAllFolds = 500;
    private const int MostDealt = 20_000;

    private readonly List<Fold> folds = [];
    private Dictionary<long, int> dealt = [];

    /// <param name="prior">The smoother before its first observations.</param>
    /// <param name="stations">How many report in its first step that has any.</param>
    public void Begin(LaggedGaussian prior, int stations)
    {
        if (folds.Count > 0 || options.Folds < 2)
            return;
        for (var index = 0; index < (stations > MostForAllFolds ? 1 : options.Folds); index++)
            folds.Add(new Fold(options.HasMemory ? new LaggedGaussian(prior.Mean, prior.Covariance) : null, prior.Mean.device));
    }

    public void Apply(Transition transition)
    {
        foreach (var smoother in folds.Select(fold => fold.Smoother).OfType<LaggedGaussian>())
            transition.Apply(smoother);
    }

    /// <returns>By fold, what <see cref="Finish"/> needs.</returns>
    public List<List<PendingTrial>> TakeIn(StepRows rows, StepFrame frame, Levels levels)
    {
        var parts = rows.Observations.Select(row => FoldOf(row.Station)).ToList();
        var baselines = Array.ConvertAll([Estimator.Interpolation, Estimator.Kriging], estimator => BaselineRows(rows, frame, estimator));
        return [.. folds.Select((fold, index) =>
        {
            using var scope = torch.NewDisposeScope();
            var hidden = rows.Entries.Where((_, row) => parts[row] == index).Select(entry => entry.Index).ToHashSet();
            var predictions = baselines.Select((baseline, which) => fold.Baselines[which].Predict(baseline.Rows, hidden, baseline.Network, levels)).ToList();
            var trials = baselines[0].Rows.Where(row => hidden.Contains(baselines[0].Rows.Entries[row].Index)) is var held && predictions[0] is { } oi && predictions[1] is { } kriging
                ? held.Observations.Select((row, place) => new PendingTrial(new(row.Variable, row.Value, oi[place], kriging[place], Climatology(held, place, frame)))).ToList()
                : [];
            return fold.Smoother is null ? trials : fold.TakeIn(rows, hidden, frame, levels, trials, station => FoldOf(Station.Of(station.Sensor?.Name, station.Site.Place)) != index);
        })];
    }

    /// <summary>Adds LEVDA's predictions of an output time, which later observations have corrected.</summary>
    public List<Trial> Finish(int step, List<List<PendingTrial>> pending, IReadOnlyList<Warp?> warps) => [.. folds.Zip(pending).SelectMany(pair =>
        pair.First.Smoother?.Take(step) is var (means, _)
            ? pair.Second.Zip(means.ToDoubles(), (trial, anomaly) => trial.With(anomaly, warps[trial.Trial.Variable]))
            : pair.Second.Select(trial => trial.Trial))];

    public void Save(SavedState state)
    {
        state.Numbers["folds"] = [folds.Count];
        state.Numbers["folds/dealt"] = [.. dealt.SelectMany(item => (double[])[item.Key, item.Value])];
        foreach (var (index, fold) in folds.Index())
            fold.Smoother?.Save(state, KeyOf(index));
    }

    public void Load(SavedState state, Device device)
    {
        dealt = state.Numbers["folds/dealt"].Chunk(2).ToDictionary(row => (long)row[0], row => (int)row[1]);
        for (var index = 0; index < state.Numbers["folds"][0]; index++)
            folds.Add(new Fold(options.HasMemory ? LaggedGaussian.Load(state, KeyOf(index)) : null, device));
    }

    public void Dispose() => folds.ForEach(fold => fold.Dispose());

    private static string KeyOf(int fold) => Invariant($"fold{fold}/");

    /// <summary>A skewed variable's usual value is the mean that its whole spread gives it.</summary>
    private static double Climatology(StepRows held, int row, StepFrame frame)
    {
        if (held.WarpOf(row) is not { } warp)
            return held.Entries[row].Base;
        var site = held.Observations[row].Site;
        var variance = frame.Network.Fields.PriorVariance.flatten(1)[site.Variable, held.Fields.Geometry.NearestPoint(site.Place)];
        return warp.Moments(held.Entries[row].Base, Math.Sqrt(variance.ToDouble())).Mean;
    }

    private (StepRows Rows, Network Network) BaselineRows(StepRows rows, StepFrame frame, Estimator estimator)
    {
        var network = calibrations.At(frame.Step, estimator);
        var own = frame with { Network = network, Layout = new StateLayout(network.Fields.Size, HasPrevious: false, []) };
        var plain = rows.Entries.Zip(rows.Observations, (entry, row) => (entry.Index, row)).Where(item => item.row.IsPlain);
        return (StepRows.OfPlain(plain, own, [.. network.Models.Select(_ => 1.0)]), network);
    }

    /// <summary>Stations are dealt out in turn as they come, so that the parts of a small network are even.</summary>
    private int FoldOf(Station station) => dealt.TryGetValue(station.Hash, out var fold) ? fold
        : dealt.Count < MostDealt ? dealt[station.Hash] = dealt.Count % Math.Max(1, options.Folds)
        : (int)(station.Hash % Math.Max(1, options.Folds));
}
