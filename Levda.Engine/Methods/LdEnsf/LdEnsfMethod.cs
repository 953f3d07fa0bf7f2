using Levda.Engine.Experiments;
using Levda.Engine.Methods.Ensf;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>The score filter in a surrogate's latent space, which an LSTM maps the observations into (Xiao, Si and Chen 2026).</summary>
internal sealed class LdEnsfMethod : IMethod
{
    public string Name => "ld-ensf";

    public string Title => "LD-EnSF";

    public string Summary => "A network turns the sensors' history into a latent state of the surrogate, and a score filter draws the members towards it. Each sensor layout needs its own network.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: false, MovingSensors: false, IrregularTimes: false, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings { get; } = [.. EncoderSettings.Filter, .. EncoderFiles.Settings];

    public Spec Defaults(string system) => system switch
    {
        "tsunami" => EncoderSettings.Tuned(scale: 20, epsilonAlpha: 0.01, epsilonBeta: 0.5),
        "kolmogorov" => EncoderSettings.Tuned(scale: 30, epsilonAlpha: 0.01, epsilonBeta: 0.01),
        "atmosphere" => EncoderSettings.Tuned(scale: 30, epsilonAlpha: 0.01, epsilonBeta: 0),
        _ => EncoderSettings.Tuned(scale: 20, epsilonAlpha: 0.01, epsilonBeta: 0.1),
    };

    public void Check(RunPlan plan) => SamplerSettings.Check(plan.Spec);

    public RunCost Estimate(RunPlan plan)
    {
        var predictions = (long)plan.Spec.Get(RunSettings.Members) * plan.ObservationsPerStep;
        var filter = new RunCost(TimeSpan.FromSeconds(plan.System.Times.Count * (0.002 + 2e-8 * predictions)), 20 * predictions);
        return EncoderFiles.IsShippedFor(plan) ? filter : filter.Plus(EncoderFit.Cost(plan).AsTraining());
    }

    public IDisposable Prepare(AssimilationProblem problem, LearningContext context)
    {
        var layout = SensorLayout.Of(problem.System, problem.Observations);
        using var archive = EncoderFiles.Obtain(problem.System, problem.Surrogate!, layout, problem.Settings, context, problem.Device);
        return HistoryEncoder.Read(archive, layout, problem.Settings.Get(EncoderSettings.Width), problem.Device);
    }

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem)
    {
        var (surrogate, encoder) = (problem.Surrogate!, (HistoryEncoder)problem.Network!);
        using var ensemble = new TensorSlot(problem.PriorStates());
        using var groups = new ObservationGroups(problem);

        // The LSTM looks only backwards, so one pass gives each report the state that it would get as it came in.
        using var readings = encoder.Layout.Readings(problem.Observations, problem.Device);
        using var encoded = encoder.Encode(readings);
        for (int step = 0, report = 0; step < problem.Steps; step++)
        {
            using var scope = torch.NewDisposeScope();
            var states = step == 0 ? ensemble.Value.alias() : problem.Forecast(ensemble.Value, step);
            Innovations? innovations = null;
            if (groups.Ending(step, step) is [var group])
            {
                var background = group.Predict(new Trajectory(surrogate.Dynamics, step, states));
                states = EncoderSettings.Analyze(problem.Settings, states, encoded[report++], problem.Random.Child("sampler", step));
                innovations = Innovations.From(group.Observations, background, group.Predict(new Trajectory(surrogate.Dynamics, step, states)));
            }

            ensemble.Value = states;
            groups.ReleaseBefore(step + 1);
            yield return new Analysis(new LatentFields(surrogate.Decoder, states, step), Surrogate.ParametersOf(states, problem.System))
            {
                Innovations = innovations,
                Iterations = innovations is null ? 0 : problem.Settings.Get(SamplerSettings.Steps),
            };
        }
    }
}
