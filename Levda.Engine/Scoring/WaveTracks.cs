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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int step, ReadOnlySpan<float> surfaces)
    {
        if (step == 0)
            Begin(surfaces);
        var threshold = new Vector<float>((float)arrivalHeight);
        var index = 0;
        for (; index + Vector<float>.Count <= surfaces.Length; index += Vector<float>.Count)
        {
            var heights = new Vector<float>(surfaces[index..]);
            var waiting = Vector.IsPositiveInfinity(new Vector<float>(arrival, index));
            var arriving = Vector.GreaterThanOrEqual(Vector.Abs(heights) & waiting, threshold);
            if (arriving != Vector<int>.Zero)
                Track(step, surfaces, index, index + Vector<float>.Count);
            Vector.MaxNative(heights, new Vector<float>(highest, index)).CopyTo(highest, index);
            heights.CopyTo(latest, index);
        }
        Track(step, surfaces, index, surfaces.Length);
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

    /// <summary>An arrival is placed between the output times by linear interpolation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Track(int step, ReadOnlySpan<float> surfaces, int first, int end)
    {
        var threshold = (float)arrivalHeight;
        for (var index = first; index < end; index++)
        {
            var height = surfaces[index];
            if (Math.Abs(height) >= threshold && !float.IsFinite(arrival[index]))
                arrival[index] = step == 0 ? 0 : step - (height - MathF.CopySign(threshold, height)) / (height - latest[index]);
            highest[index] = Math.Max(highest[index], height);
            latest[index] = height;
        }
    }

    private void Begin(ReadOnlySpan<float> surfaces)
    {
        (highest, latest) = (surfaces.ToArray(), surfaces.ToArray());
        arrival = new float[surfaces.Length];
        Array.Fill(arrival, float.PositiveInfinity);
    }
}
