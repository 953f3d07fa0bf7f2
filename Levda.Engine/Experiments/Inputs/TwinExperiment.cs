using Levda.Engine.Experiments.Planning;
using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Networks;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>A truth from the simulator, and noisy observations of it. The seed fixes both, whatever the method.</summary>
internal sealed class TwinExperiment : ITruth
{
    // Noise in proportion to the value would vanish where the field does, and R with it.
    private const double SmallestShareOfRms = 0.1;

    private readonly TensorStore store = new();
    private readonly List<Tensor> fields = [];

    /// <param name="plan">Says how the truth starts, and how it is observed.</param>
    /// <param name="simulator">Of <see cref="RunSubject.OfTruth"/>.</param>
    /// <param name="device">Where to compute.</param>
    /// <exception cref="InputException">The initial state or the sensors' positions cannot be used.</exception>
    public TwinExperiment(RunPlan plan, ISimulator simulator, Device device)
    {
        var (system, spec) = (plan.System, plan.Spec);
        var simulated = plan.Subject.OfTruth ?? throw new InvalidOperationException("A twin needs a simulator.");
        var parameters = DrawParameters(simulated.Description, spec);
        // A wave's parameters only shape its start, so a given start has none.
        var startReplacesThem = simulated is IWaveSystem && spec.Get(RunSettings.InitialState) is not null;
        Parameters = parameters.Length == system.Parameters.Count && !startReplacesThem ? parameters : null;

        var network = new SensorNetwork(system, spec);
        using var simulation = InitialState.Start(simulator, simulated, parameters, spec, device);
        var exact = Simulate(system, simulation, simulator.StepsPerOutput, network, device);
        var lastObserved = system.Times.Count - 1 - spec.Get(RunSettings.Forecast);
        Observations = AddNoise(exact, spec, new RandomSource(spec.Get(CommonSettings.Seed)).Child("noise"))
            .FindAll(item => ObservationSchedule.StepOf(item.Time, system.Times.Interval) <= lastObserved);
    }

    public IReadOnlyList<double>? Parameters { get; }

    public IReadOnlyList<Observation> Observations { get; }

    /// <summary>The parameters that the spec gives, with the seed's draw for the others.</summary>
    public static double[] DrawParameters(SystemDescription system, Spec spec)
    {
        var random = new RandomSource(spec.Get(CommonSettings.Seed)).Child("parameters");
        var given = spec.Get(RunSettings.Parameter) ?? new Dictionary<string, double>();
        return [.. system.Parameters.Select(parameter => given.GetValueOrDefault(parameter.Name, parameter.At(random.Uniform())))];
    }

    public Tensor At(int step) => fields[step].alias();

    public void Dispose() => store.Dispose();

    private List<Observation> Simulate(SystemDescription system, ISimulation simulation, int perOutput, SensorNetwork network, Device device)
    {
        var reports = network.SolverSteps(perOutput).Index().ToDictionary(report => report.Item, report => report.Index);
        var observations = new List<Observation>();
        var reached = 0;
        foreach (var step in Enumerable.Range(0, system.Times.Count).Select(output => output * perOutput).Union(reports.Keys).Order())
        {
            using var scope = torch.NewDisposeScope();
            simulation.Advance(step - reached);
            reached = step;
            var state = simulation.ReadFields();
            if (step % perOutput == 0)
                fields.Add(store.Keep(state[0]));
            if (!reports.TryGetValue(step, out var report))
                continue;

            var clock = (double)step / perOutput;
            List<Site> sites = [.. network.Sites(report)];
            using var observe = ObservationOperators.AtAnyTime(sites.ConvertAll(site => new TimedSite(clock, site)), device);
            var values = observe.Predict(system.Grid.Geometry, _ => state).ToFloats();
            var time = clock * system.Times.Interval;
            observations.AddRange(sites.Zip(values, (site, value) => new Observation(time, site.X, site.Y, site.Variable, value, 0)));
        }

        return observations;
    }

    private List<Observation> AddNoise(List<Observation> exact, Spec spec, RandomSource random)
    {
        using var scope = torch.NewDisposeScope();
        var rms = torch.stack(fields.Select(state => state.square().mean([1, 2]))).mean([0]).sqrt().ToDoubles();
        if (!rms.All(double.IsFinite))
            throw new InputException("The simulated truth blew up. Its initial state may be too high or too rough for the solver.");
        var (ratio, model) = (spec.Get(RunSettings.Noise), spec.Get(RunSettings.NoiseModel));
        return exact.ConvertAll(observation =>
        {
            var sigma = ratio * model switch { "additive" => rms[observation.Variable], "multiplicative" => Math.Abs(observation.Value), _ => 1 };
            var value = observation.Value + sigma * random.Normal();

            // The stated error follows the measured value: one that followed the true value would give the truth away.
            var stated = model == "multiplicative" ? ratio * Math.Max(Math.Abs(value), SmallestShareOfRms * rms[observation.Variable]) : sigma;
            return observation with { Value = value, Sigma = stated };
        });
    }
}
