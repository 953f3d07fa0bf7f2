using Levda.Engine.Runtime;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Runtime;

public sealed class TorchLoaderTests
{
    [Theory]
    [InlineData("runtimes/osx-arm64/native")]
    [InlineData("")]
    public void On_macOS_the_packaged_OpenMP_is_loaded_before_the_shim(string layout)
    {
        using var application = new TemporaryFolder();
        var native = Directory.CreateDirectory(application.PathOf(layout)).FullName;
        foreach (var name in new[] { "libLibTorchSharp", "libc10", "libomp", "libtorch", "libtorch_cpu" })
            File.WriteAllBytes(Path.Combine(native, $"{name}.dylib"), []);

        var loaded = TorchLoader.MacLibraries(application.Root).Select(Path.GetFileName);

        Assert.Equal(["libomp.dylib", "libLibTorchSharp.dylib"], loaded);
    }
}
