using Levda.Engine.Runtime;

namespace Levda.Engine.Methods;

/// <summary>
/// A method at work: it takes in observations, yields each analysis once that is final, and saves and loads itself.
/// Steps are on the model's own clock, so a saved cycle can go on in any later problem of the same origin.
/// </summary>
internal abstract class AssimilationCycle(AssimilationProblem problem) : IDisposable
{
    /// <summary>The output time of the next analysis.</summary>
    public int Next { get; private set; } = problem.Origin;

    /// <summary>False between two analyses that the method works out together.</summary>
    public virtual bool CanSave => true;

    /// <summary>The last output time whose observations the next analysis takes.</summary>
    public int Horizon => HorizonOf(Next);

    /// <summary>The last output time whose observations are in its state.</summary>
    public int TakenUntil => Next == Problem.Origin ? Next - 1 : HorizonOf(Next - 1);

    /// <summary>It will not ask again for observations of an earlier output time, even after it is saved and loaded.</summary>
    public virtual int OldestNeeded => Next;

    protected AssimilationProblem Problem { get; } = problem;

    /// <summary>Yields the analyses that need no observation after an output time. It stops early if the ensemble diverges.</summary>
    public IEnumerable<Analysis> AdvanceTo(int observedUntil)
    {
        while (Next <= Problem.LastStep && Math.Min(HorizonOf(Next), Problem.LastStep) <= observedUntil)
        {
            using var scope = torch.NewDisposeScope();
            if (Analyze(Next) is not { } analysis)
                yield break;
            Next++;
            yield return analysis;
        }
    }

    /// <summary>All that is needed to go on as if it had never stopped. The tensors last until it advances.</summary>
    public SavedState Save()
    {
        var state = new SavedState(Next);
        SaveTo(state);
        return state;
    }

    /// <summary>For a cycle that has not advanced yet. It takes over the state's tensors.</summary>
    public void Load(SavedState state)
    {
        using var scope = torch.NewDisposeScope();
        Next = state.NextStep;
        LoadFrom(state);
    }

    public abstract void Dispose();

    /// <summary>The last output time whose observations inform the analysis of a step.</summary>
    protected virtual int HorizonOf(int step) => step;

    /// <summary>Is called for each output time in turn, inside a dispose scope that lasts until the next.</summary>
    /// <returns>Null once the ensemble has diverged.</returns>
    protected abstract Analysis? Analyze(int step);

    protected abstract void SaveTo(SavedState state);

    protected abstract void LoadFrom(SavedState state);
}
