using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Engine.Surrogates.Storage;

/// <summary>The <see cref="SimulatorSetup"/> inside a model file.</summary>
internal static class StoredSetup
{
    private const string Prefix = "simulator/";

    public static void Write(ArrayArchiveWriter archive, SimulatorSetup setup)
    {
        using var scope = torch.NewDisposeScope();
        foreach (var (name, values) in setup.Values)
            archive.Add(Prefix + name, torch.tensor(values, device: torch.CPU));
    }

    public static SimulatorSetup Read(ArrayArchive archive)
    {
        using var scope = torch.NewDisposeScope();
        return new SimulatorSetup(archive.NamesUnder(Prefix).ToDictionary(name => name, name => archive.Read(Prefix + name, torch.CPU).ToDoubles()));
    }
}
