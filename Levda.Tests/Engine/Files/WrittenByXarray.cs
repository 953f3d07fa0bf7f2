using Levda.Tests.Support;

namespace Levda.Tests.Engine.Files;

/// <summary>Files from an outside writer, made once for a test class because Python is slow to start.</summary>
public abstract class WrittenByXarray : IDisposable
{
    private readonly TemporaryFolder folder = new();
    private readonly Lazy<string> written;

    protected WrittenByXarray(string script) => written = new(() => Python.Run(folder.Root, script));

    public string PathOf(string name)
    {
        _ = written.Value;
        return folder.PathOf(name);
    }

    public void Dispose()
    {
        folder.Dispose();
        GC.SuppressFinalize(this);
    }
}
