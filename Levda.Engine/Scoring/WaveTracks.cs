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
    public IReadOnlyList<float> Highest => highest;

    /// <summary>In output steps, and infinite where no wave has arrived, <c>[runs, points]</c>.</summary>
    public IReadOnlyList<float> Arrival => arrival;

    /// <param name="step">The output time. The first call has 0.</param>
    /// <param name="surfaces"><c>[runs, points]</c></param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int step, ReadOnlySpan<float> surfaces)
    {
        if (step == 0)
            Begin(surfaces);
        var threshold = (float)arrivalHeight;
        for (var index = 0; index < surfaces.Length; index++)
        {
            var height = surfaces[index];
            highest[index] = height > highest[index] ? height : highest[index];
            if (float.IsFinite(arrival[index]))
                continue;
            if (Math.Abs(height) >= threshold)
                arrival[index] = step == 0 ? 0 : step - (height - MathF.CopySign(threshold, height)) / (height - latest[index]);
            latest[index] = height;
        }
    }

    public void Save(SavedState state, string key) =>
        state.Arrays[key] = torch.tensor((float[])[.. highest, .. arrival, .. latest], [3, highest.Length], device: torch.CPU);

    public void Resume(SavedState state, string key)
    {
        var values = state.Arrays[key].ToFloats();
        var count = values.Length / 3;
        (highest, arrival, latest) = (values[..count], values[count..^count], values[^count..]);
    }

    private void Begin(ReadOnlySpan<float> surfaces)
    {
        (highest, latest) = (surfaces.ToArray(), surfaces.ToArray());
        arrival = new float[surfaces.Length];
        Array.Fill(arrival, float.PositiveInfinity);
    }
}
