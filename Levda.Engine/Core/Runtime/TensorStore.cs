namespace Levda.Engine.Runtime;

/// <summary>Owns tensors that outlive the dispose scope in which they were made.</summary>
internal sealed class TensorStore : IDisposable
{
    private readonly List<IDisposable> owned = [];

    public Tensor Keep(Tensor tensor) => Own(tensor).Keep();

    /// <summary>Takes over something that keeps tensors of its own.</summary>
    public T Own<T>(T keeper)
        where T : IDisposable
    {
        owned.Add(keeper);
        return keeper;
    }

    public void Dispose()
    {
        owned.ForEach(item => item.Dispose());
        owned.Clear();
    }
}
