namespace Levda.Engine.Runtime;

/// <summary>Owns tensors that outlive the dispose scope in which they were made.</summary>
internal sealed class TensorStore : IDisposable
{
    private readonly List<Tensor> tensors = [];

    public Tensor Keep(Tensor tensor)
    {
        tensors.Add(tensor);
        return tensor.Keep();
    }

    public void Dispose()
    {
        tensors.ForEach(tensor => tensor.Dispose());
        tensors.Clear();
    }
}
