using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Flows;

/// <summary>The modes and the scaling that suit a flow. Its tensors belong to the caller's dispose scope. Disposing it frees the grids of its models too.</summary>
internal interface IFlowFrame : IDisposable
{
    int Modes { get; }

    /// <summary>What each variable is divided by, <c>[variables, 1, 1]</c>.</summary>
    Tensor Scales { get; }

    /// <summary>Maps <c>[count, variables, y, x]</c> to <c>[count, variables, modes]</c>.</summary>
    Tensor Encode(Tensor fields);

    /// <summary>Undoes <see cref="Encode"/>, but for what that has lost.</summary>
    Tensor Decode(Tensor spectra);

    /// <summary>Finds the climate and the equations.</summary>
    LearnedFlow Learn(FlowData data, TrainingProgress progress);
}

/// <param name="Model">Its step's error is not known yet.</param>
/// <param name="WithError">Gives the whole model, from the spectra by which held-out steps missed.</param>
/// <param name="Facts">Without those that need the model to run.</param>
internal sealed record LearnedFlow(IFlowModel Model, Func<Tensor, IFlowModel> WithError, FlowFacts Facts);
