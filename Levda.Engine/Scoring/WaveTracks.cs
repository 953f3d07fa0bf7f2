using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Runtime;

namespace Levda.Engine.Scoring;

/// <summary>The highest wave so far, and the time of its first arrival, at each point of some runs.</summary>
/// <param name="arrivalHeight">The rise or fall of the surface that counts as an arrival.</param>
internal sealed class WaveTracks(double arrivalHeight)
{
    private float[] highest = [];
    private float[] arrival = [];
    private float[] latest = [];

    /// <summary><c>[runs, points]</c></summary>
    public float[] Highest => highest;

    /// <summary>In output steps, and infinite where no wave has arrived, <c>[runs, points]</c>.</summary>
    public float[] Arrival => arrival;

    /// <param name="step">The output time. The first call has 0.</param>
    /// <param name="surfaces"><c>[runs, points]</c></param>
    /// <param name="error">What the surfaces do not carry, if anything.</param>
    public void Add(int step, ReadOnlySpan<float> surfaces, PlaneError? error = null)
    {
        if (step == 0)
            Begin(surfaces.Length);
        var (sigmas, draws) = error ?? new PlaneError(new float[surfaces.Length], [0]);
        foreach (var (run, draw) in draws.Index())
            AddRun(step, run * sigmas.Length, surfaces.Slice(run * sigmas.Length, sigmas.Length), sigmas, draw);
    }

    /// <summary>At each point, the share of the runs in which a wave has arrived.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float[] ArrivedShares(int points)
    {
        var counts = new int[points];
        for (var first = 0; first < arrival.Length; first += points)
        {
            for (var point = 0; point < points; point++)
                counts[point] += float.IsFinite(arrival[first + point]) ? 1 : 0;
        }
        float runs = arrival.Length / points;
        return Array.ConvertAll(counts, count => count / runs);
    }

    public void Save(SavedState state, string key) =>
        state.Arrays[key] = torch.tensor((float[])[.. highest, .. arrival, .. latest], [3, highest.Length], device: torch.CPU);

    public void Resume(SavedState state, string key)
    {
        var values = state.Arrays[key].ToFloats();
        var count = values.Length / 3;
        (highest, arrival, latest) = (values[..count], values[count..^count], values[^count..]);
    }

    /// <summary>The error adds to the size of a rise or fall, so that it brings half of the arrivals forward and puts half back.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRun(int step, int first, ReadOnlySpan<float> surface, float[] sigmas, float draw)
    {
        var threshold = new Vector<float>((float)arrivalHeight);
        var point = 0;
        for (; point + Vector<float>.Count <= surface.Length; point += Vector<float>.Count)
        {
            var (heights, errors, at) = (new Vector<float>(surface[point..]), draw * new Vector<float>(sigmas, point), first + point);
            var sizes = Vector.Abs(heights) + errors;
            var waiting = Vector.IsPositiveInfinity(new Vector<float>(arrival, at));
            if (Vector.GreaterThanOrEqualAny(sizes & waiting, threshold))
            {
                for (var lane = 0; lane < Vector<float>.Count; lane++)
                    Track(step, at + lane, heights[lane], errors[lane]);
            }
            Vector.MaxNative(heights + errors, new Vector<float>(highest, at)).CopyTo(highest, at);
            sizes.CopyTo(latest, at);
        }
        for (; point < surface.Length; point++)
            Track(step, first + point, surface[point], draw * sigmas[point]);
    }

    /// <summary>An arrival is placed between the output times by linear interpolation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Track(int step, int at, float height, float error)
    {
        var size = Math.Abs(height) + error;
        if (size >= arrivalHeight && !float.IsFinite(arrival[at]))
            arrival[at] = step == 0 ? 0 : step - (float)(size - arrivalHeight) / (size - latest[at]);
        highest[at] = Math.Max(highest[at], height + error);
        latest[at] = size;
    }

    private void Begin(int count)
    {
        (highest, arrival, latest) = (new float[count], new float[count], new float[count]);
        Array.Fill(highest, float.NegativeInfinity);
        Array.Fill(arrival, float.PositiveInfinity);
    }
}
