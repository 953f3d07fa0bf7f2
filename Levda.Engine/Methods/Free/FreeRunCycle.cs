using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Free;

/// <summary>A latent ensemble that the surrogate carries from one output time to the next. A filter adds its correction.</summary>
internal class FreeRunCycle(AssimilationProblem problem) : AssimilationCycle(problem)
{
    private readonly TensorSlot ensemble = new(problem.PriorStates());

    public override void Dispose() => ensemble.Dispose();

    protected sealed override Analysis Analyze(int step)
    {
        var forecast = step == Problem.Origin ? ensemble.Value.alias() : Problem.Forecast(ensemble.Value, step);
        var (states, analysis) = Correct(forecast, step);
        ensemble.Value = states;
        return analysis;
    }

    /// <summary>Takes the forecast <c>[members, latent]</c> of an output time to the members that go on from it.</summary>
    protected virtual (Tensor States, Analysis Analysis) Correct(Tensor forecast, int step) =>
        (forecast, Problem.AnalysisOf(forecast, step));

    protected override void SaveTo(SavedState state) => state.Arrays["ensemble"] = ensemble.Value;

    protected override void LoadFrom(SavedState state) => ensemble.Value = state.Arrays["ensemble"];
}
