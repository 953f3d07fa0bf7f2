using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Follows the surface of each member, and of the truth, and makes the run's <see cref="WaveMaps"/>.</summary>
/// <param name="system">The run's fields and times.</param>
/// <param name="surface">The index of the surface's height among the variables.</param>
/// <param name="arrivalHeight">The rise or fall that counts as an arrival.</param>
internal sealed class WaveRecorder(SystemDescription system, int surface, double arrivalHeight)
{
    private static readonly (string Suffix, string Title, double Share)[] Quantiles =
        [("", "median", 0.5), (WaveMaps.Low, "5th percentile", 0.05), (WaveMaps.High, "95th percentile", 0.95)];

    private readonly WaveTracks members = new(arrivalHeight);
    private readonly WaveTracks truths = new(arrivalHeight);
    // The first time's mean and spread, and the truth if it is known.
    private float[][] sources = [];
    private bool knowsTruth = true;

    private int Points => system.Grid.Points;

    public static WaveRecorder? For(RunPlan plan, SystemDescription system) =>
        plan.Simulated is IWaveSystem waves ? new(system, waves.SurfaceVariable, plan.Spec.Get(RunSettings.ArrivalHeight)) : null;

    public MemberPlanes PlanesFor(int memberCount, Device device) => new(surface, memberCount, Points, device);

    /// <param name="step">The output time.</param>
    /// <param name="planes">The members' surfaces.</param>
    /// <param name="ensemble">Their statistics.</param>
    /// <param name="truth"><c>[variables, y, x]</c></param>
    /// <param name="isWidened">Whether the model has been found not to fit.</param>
    public void Record(int step, MemberPlanes planes, EnsembleStatistics ensemble, Tensor? truth, bool isWidened)
    {
        var error = isWidened && planes.Error is { } even ? OnTheWaves(even, ensemble.Mean[surface]) : planes.Error;
        members.Add(step, MemoryMarshal.Cast<byte, float>(planes.Values.cpu().bytes), error);
        var trueSurface = truth?[surface];
        knowsTruth &= trueSurface is not null && double.IsFinite(trueSurface.sum().ToDouble());
        if (knowsTruth)
            truths.Add(step, trueSurface?.ToFloats());
        if (step == 0)
            sources = [ensemble.Mean[surface].ToFloats(), ensemble.Variance[surface].sqrt().ToFloats(), .. knowsTruth ? [truths.Highest.ToArray()] : (float[][])[]];
    }

    /// <param name="lastStep">The last output time that was recorded.</param>
    public WaveMaps Finish(int lastStep)
    {
        var (height, time) = (system.Variables[surface].Units, system.Times.Units);
        var arrivals = Summarize(new(WaveMaps.Arrival, "Arrival time", time), members.Arrival, system.Times.Interval);
        List<(Variable, float[])> maps =
        [
            (new(WaveMaps.Source, "Source, ensemble mean", height), sources[0]),
            (new(WaveMaps.Source + FieldFileLayout.SpreadSuffix, "Source, ensemble standard deviation", height), sources[1]),
            .. Summarize(new(WaveMaps.Highest, "Highest wave", height), members.Highest, scale: 1),
            .. arrivals,
            (new(WaveMaps.ArrivalProbability, "Probability of an arrival during the run", "1"), members.ArrivedShares(Points)),
        ];
        if (knowsTruth)
        {
            maps.Add((new(WaveMaps.True + WaveMaps.Source, "True source", height), sources[2]));
            maps.Add((new(WaveMaps.True + WaveMaps.Highest, "True highest wave", height), [.. truths.Highest]));
            maps.Add((new(WaveMaps.True + WaveMaps.Arrival, "True arrival time", time), [.. truths.Arrival.Select(step => Known(step * system.Times.Interval))]));
        }
        return new WaveMaps(system.Grid, maps, arrivalHeight, system.Times.At(lastStep));
    }

    public void Save(SavedState state)
    {
        state.Numbers["waves/knowsTruth"] = [knowsTruth ? 1 : 0];
        state.Numbers["waves/sources"] = [.. sources.SelectMany(values => values).Select(value => (double)value)];
        members.Save(state, "waves/members");
        if (knowsTruth)
            truths.Save(state, "waves/truths");
    }

    public void Resume(SavedState state)
    {
        knowsTruth = state.Numbers["waves/knowsTruth"] is [1];
        sources = [.. state.Numbers["waves/sources"].Select(value => (float)value).Chunk(Points)];
        members.Resume(state, "waves/members");
        if (knowsTruth)
            truths.Resume(state, "waves/truths");
    }

    /// <summary>A misfit tells a model's relative error and not its place, so a crest is taken to be as wrong for its height as the whole.</summary>
    private static PlaneError OnTheWaves(PlaneError error, Tensor heights)
    {
        var factors = (heights.abs() / heights.square().mean().sqrt().clamp_min(1e-30)).clamp_min(1).ToFloats();
        return error with { Sigmas = [.. error.Sigmas.Zip(factors, (sigma, factor) => sigma * factor)] };
    }

    private static float Known(double value) => double.IsFinite(value) ? (float)value : float.NaN;

    /// <summary>The quantiles at each point of <c>[runs, points]</c>.</summary>
    private IEnumerable<(Variable, float[])> Summarize(Variable variable, float[] values, double scale)
    {
        var maps = Array.ConvertAll(Quantiles, _ => new float[Points]);
        SortedColumns.ForEach(values, values.Length / Points, SummarizePoint);
        return Quantiles.Zip(maps, (quantile, map) => (variable with { Name = variable.Name + quantile.Suffix, Title = $"{variable.Title}, {quantile.Title}" }, map));

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        void SummarizePoint(int point, ReadOnlySpan<float> sorted)
        {
            for (var index = 0; index < maps.Length; index++)
                maps[index][point] = Known(scale * PointScores.Quantile(sorted, Quantiles[index].Share));
        }
    }
}
