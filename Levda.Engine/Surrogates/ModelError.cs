namespace Levda.Engine.Surrogates;

/// <summary>How a surrogate is known to be wrong. It does not own its parts.</summary>
internal sealed record ModelError
{
    public static ModelError None { get; } = new();

    /// <summary>A root of the covariance of one step's error, <c>[sources, latent]</c>. Null for exact dynamics.</summary>
    public Tensor? StepRoot { get; init; }

    /// <summary>In place of a root too large to hold: maps standard normal <c>[members, latent]</c> to draws of one step's error.</summary>
    public Func<Tensor, Tensor>? ColourStep { get; init; }

    /// <summary>What the decoded fields got wrong on held-out data.</summary>
    public SurrogateError? Fields { get; init; }

    /// <summary>Adds a draw of one step's error to each of <c>[members, latent]</c>.</summary>
    /// <param name="states">The members after the step.</param>
    /// <param name="drawNormal">Gives standard normal values for so many sources, <c>[members, sources]</c>.</param>
    public Tensor Disturb(Tensor states, Func<long, Tensor> drawNormal)
    {
        if (ColourStep is not null)
            return states + ColourStep(drawNormal(states.shape[1]));
        return StepRoot is null ? states : states.addmm(drawNormal(StepRoot.shape[0]), StepRoot);
    }
}
