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

    public TwinExperiment(SystemDescription system, ISimulator simulator, Spec spec, Device device)
    {
        Parameters = DrawParameters(system, spec);
        var exact = Simulate(system, simulator, new SensorNetwork(system, spec), StartOf(spec), device);
        Observations = AddNoise(exact, spec, new RandomSource(spec.Get(CommonSettings.Seed)).Child("noise"));
    }

    public IReadOnlyList<double> Parameters { get; }

    public IReadOnlyList<Observation> Observations { get; }

    /// <summary>The parameters that the spec gives, with the seed's draw for the others.</summary>
    public static double[] DrawParameters(SystemDescription system, Spec spec)
    {
        var random = new RandomSource(spec.Get(CommonSettings.Seed)).Child("parameters");
        var given = spec.Get(RunSettings.Parameter) ?? new Dictionary<string, double>();
        return [.. system.Parameters.Select(parameter => given.GetValueOrDefault(parameter.Name, parameter.At(random.Uniform())))];
    }

    /// <summary>Draws the truth's initial state, for a system whose start is uncertain.</summary>
    public static RandomSource StartOf(Spec spec) => new RandomSource(spec.Get(CommonSettings.Seed)).Child("truth");

    public Tensor At(int step) => fields[step].alias();

    public void Dispose() => store.Dispose();

    private List<Observation> Simulate(SystemDescription system, ISimulator simulator, SensorNetwork network, RandomSource random, Device device)
    {
        var perOutput = simulator.StepsPerOutput;
        var reports = network.SolverSteps(perOutput).Index().ToDictionary(report => report.Item, report => report.Index);
        var observations = new List<Observation>();
        using var simulation = simulator.Start([[.. Parameters]], random);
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
