namespace Levda.Engine.Runtime;

/// <summary>Carries a tensor, such as an ensemble, from one dispose scope to the next. Setting it frees the one before.</summary>
internal sealed class TensorSlot(Tensor first) : IDisposable
{
    private Tensor held = first.Keep();

    public Tensor Value
    {
        get => held;
        set
        {
            if (!ReferenceEquals(value, held))
                held.Dispose();
            held = value.Keep();
        }
    }

    public void Dispose() => held.Dispose();
}
