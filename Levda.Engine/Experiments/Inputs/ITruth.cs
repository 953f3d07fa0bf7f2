namespace Levda.Engine.Experiments.Inputs;

/// <summary>What really happened. Only scoring sees it.</summary>
internal interface ITruth : IDisposable
{
    /// <summary>Physical values, where they are known.</summary>
    IReadOnlyList<double>? Parameters { get; }

    /// <returns><c>[variables, y, x]</c> in the caller's dispose scope, or null if this time is not known.</returns>
    Tensor? At(int step);

    /// <summary>Earlier output times will not be asked for again.</summary>
    void ReleaseBefore(int step)
    {
    }
}
