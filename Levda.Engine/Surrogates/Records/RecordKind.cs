using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Storage;
using static System.FormattableString;

namespace Levda.Engine.Surrogates.Records;

/// <summary>Models of a record, or of runs that start anywhere: a climate, and the dynamics of what departs from it.</summary>
internal sealed class RecordKind : IModelKind
{
    public bool IsOpenEnded => true;

    public bool HasStepError => true;

    public bool HasLinearModes => true;

    public bool HasResidualRuns => false;

    public string Describe(ModelManifest manifest)
    {
        var facts = FactsOf(manifest);
        var dynamics = facts.Nonlinear ? "linear plus a small network" : "linear";
        var names = facts.Cycles.Select(cycle => cycle.Name).Distinct();
        var cycles = facts.Cycles.Count == 0 ? "no daily or annual cycle" : $"{string.Join(" and ", names)} cycles";
        var bounded = manifest.System.Variables.Zip(facts.Warps ?? []).Where(pair => pair.Second is not null)
            .Select(pair => Invariant($" {pair.First.Name} is never negative{(pair.Second!.Power < 1 ? Invariant($", and is modelled as its power {pair.Second.Power:0.##}") : "")}."));
        return $"The dynamics are {dynamics}, with {cycles}.{string.Concat(bounded)}";
    }

    public ISurrogate Load(ArrayArchive archive, ModelManifest manifest, Device device)
    {
        using var scope = torch.NewDisposeScope();
        var dynamics = new RecordDynamics(Part("linear"), Part("input"), Part("hiddenBias"), Part("output"), Part("errorRoot"));
        var modes = archive.Read("record/modes", device).flatten(1);
        var error = SurrogateError.Read(archive, manifest.System.Grid.Geometry, device);
        var facts = FactsOf(manifest);
        var climate = new RecordClimate(Part("climate"), facts.Cycles, facts.Warps, archive.Contains("record/ground") ? Part("ground") : null, facts.Mask);
        return new RecordSurrogate(manifest.System, dynamics, modes, climate, error);

        Tensor Part(string name) => archive.Read("record/" + name, device).Keep();
    }

    private static DatasetFacts FactsOf(ModelManifest manifest) => manifest.Dataset
        ?? throw InputException.For("model", "The model file is damaged: it does not describe its record.");
}
