namespace Levda.Engine.Methods;

/// <summary>What a method needs to go on from an output time as if it had never stopped. It does not own its tensors.</summary>
/// <param name="nextStep">The first output time that is still to be analysed.</param>
internal sealed class MethodState(int nextStep)
{
    public int NextStep => nextStep;

    /// <summary>Float32 or float64 arrays, by name.</summary>
    public Dictionary<string, Tensor> Arrays { get; } = [];

    public Dictionary<string, double[]> Numbers { get; init; } = [];
}
