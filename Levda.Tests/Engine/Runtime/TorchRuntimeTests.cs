using System.Diagnostics;
using System.Reflection;
using Levda.Engine;
using Levda.Engine.Runtime;

namespace Levda.Tests.Engine.Runtime;

public class TorchRuntimeTests
{
    [Fact]
    public void TorchSharp_runs_unoptimised_so_that_its_scalars_outlive_native_calls() =>
        Assert.True(typeof(torch).Assembly.GetCustomAttribute<DebuggableAttribute>().IsJITOptimizerDisabled);

    [Fact]
    public void Asking_for_a_missing_GPU_says_how_to_get_one()
    {
        if (torch.cuda.is_available())
        {
            Assert.Equal(DeviceType.CUDA, TorchRuntime.SelectDevice("auto").type);
            return;
        }

        Assert.Equal(DeviceType.CPU, TorchRuntime.SelectDevice("auto").type);
        Assert.Contains("-p:Cuda=true", Assert.Throws<InputException>(() => TorchRuntime.SelectDevice("cuda")).Message, StringComparison.Ordinal);
    }
}
