using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Team;

/// <summary>Runs of nine windows on a small model, which cost little more than starting the engine.</summary>
internal sealed class TinyRuns(LevdaServer server, Spec uploaded)
{
    private static readonly Lazy<Spec> Local = new(() =>
    {
        var (spec, folder) = (Spec.Empty.With("model", PulseSystem.BasisModel.Value).With("members", 6), PulseSystem.BasisModel.Value + ".twin");
        Experiment.Run(spec, folder);
        return spec.With("observations", Path.Combine(folder, "observations.csv"));
    });

    public static async Task<TinyRuns> UploadAsync(LevdaServer server) => new(server, Local.Value
        .With("model", await server.UploadAsync("pulse.levda", File.ReadAllBytes(Local.Value.Get(RunSettings.Model)), "api/v1/models"))
        .With("observations", await server.UploadAsync("observations.csv", File.ReadAllBytes(Local.Value.Get(RunSettings.Observations)))));

    public static Undisturbed Expected(int seed = 1) => Undisturbed.Of(Local.Value.With("seed", seed));

    public Task<string> SubmitAsync(int seed = 1) => server.SubmitAsync(uploaded.With("seed", seed));
}
