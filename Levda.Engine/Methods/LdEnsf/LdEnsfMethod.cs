using Levda.Engine.Methods.Ensf;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Specs;
using Levda.Engine.Training.Networks;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>The score filter in a surrogate's latent space, which an LSTM maps the observations into (Xiao, Si and Chen 2026).</summary>
internal sealed class LdEnsfMethod : IMethod
{
    public string Name => "ld-ensf";

    public string Title => "LD-EnSF";

    public string Summary => "A network turns the sensors' history into a latent state of the surrogate, and a score filter draws the members towards it. Each sensor layout needs its own network.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: false, MovingSensors: false, IrregularTimes: false, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings { get; } = [.. EncoderSettings.Filter, .. EncoderFiles.Settings];

    public Spec Defaults { get; } = EncoderSettings.Tuned(scale: 20, epsilonAlpha: 0.01, epsilonBeta: 0.1);

    public void Check(Workload work) => SamplerSettings.Check(work.Spec);

    public SensorSupport SensorsWith(Workload work) => SensorSupport.Plain;

    public RunCost Estimate(Workload work)
    {
        var predictions = (long)work.Members * work.ObservationsPerStep;
        var filter = new RunCost(TimeSpan.FromSeconds(work.System.Times.Count * (0.002 + 2e-8 * predictions)), 20 * predictions);
        return EncoderFiles.IsShippedFor(work) ? filter : filter.Plus(EncoderFit.Cost(work).AsTraining());
    }

    public IDisposable Prepare(AssimilationProblem problem, LearningContext context)
    {
        var layout = problem.Surrogate.Dynamics.IsStationary
            ? SensorLayout.Timeless(problem.System, problem.Observations)
            : SensorLayout.Of(problem.System, problem.Observations);
        using var archive = EncoderFiles.Obtain(problem, layout, context);
        return HistoryEncoder.Read(archive, layout, problem.Settings.Get(EncoderSettings.Width), problem.Device);
    }

    public AssimilationCycle Start(AssimilationProblem problem) => new LdEnsfCycle(problem, problem.NetworkAs<HistoryEncoder>());
}
