using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;
using Levda.Engine.Systems;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Training.Parametric;

/// <summary>Maps of the surrogate beside the simulator, on the first held-out run.</summary>
internal static class TrainingPreview
{
    /// <param name="folder">Takes the maps.</param>
    /// <param name="system">With the times of the steps.</param>
    /// <param name="steps">The surrogate's fields and the data's, each <c>[variables, y, x]</c>.</param>
    public static void Write(RunFolder folder, SystemDescription system, IEnumerable<(int Step, Tensor Forecast, Tensor Actual)> steps)
    {
        AtomicFile.WriteJson(folder.System, system);
        foreach (var (step, forecast, actual) in steps)
            MapFrame.Write(folder.Map(step), (int)forecast.shape[0], [forecast.ToFloats(), new float[forecast.numel()], actual.ToFloats()]);
    }

    public static void Write(RunFolder folder, ISurrogate surrogate, TrainingData data, ISystem? simulated)
    {
        using var scope = torch.NewDisposeScope();
        var system = data.System;
        AtomicFile.WriteJson(folder.System, system);
        var cores = data.AtOutputs(data.HeldOut[0].Read(data.Device).Cores);
        using var state = new TensorSlot(surrogate.Dynamics.Start(data.UnitParameters([data.HeldOut[0]]), new RandomSource(0)));
        for (var step = 0; step < system.Times.Count; step++)
        {
            using var stepScope = torch.NewDisposeScope();
            var pair = torch.cat([surrogate.Decoder.OnGrid(state.Value, step)(0, 1), data.Compression.Expand(cores.narrow(0, step, 1))]);
            if (system.DerivedVariables.Count > 0)
                pair = torch.cat([pair, simulated!.Derive(pair)], 1);
            MapFrame.Write(folder.Map(step), (int)pair.shape[1], [pair[0].ToFloats(), new float[pair[0].numel()], pair[1].ToFloats()]);
            state.Value = surrogate.Dynamics.Step(state.Value, step);
        }
    }
}
