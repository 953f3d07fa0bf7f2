using System.Runtime.CompilerServices;
using Levda.Engine.Runtime;

namespace Levda.Tests.Support;

internal static class TestStartup
{
    [ModuleInitializer]
    internal static void LoadTorch() => TorchRuntime.Initialize();
}
