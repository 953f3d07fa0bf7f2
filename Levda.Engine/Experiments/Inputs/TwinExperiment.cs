using Levda.Engine.Experiments.Planning;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Networks;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>A truth from the simulator, and noisy observations of it, made as they are asked for. The seed fixes both, whatever the method and the length.</summary>
internal sealed class TwinExperiment : ITruth
{
    // Noise in proportion to the value would vanish where the field does, and R with it.
    private const double SmallestShareOfRms = 0.1;

    // A period's fields that take more than this are simulated a second time.
    private const double MostKeptBytes = 128e6;

    private readonly Spec spec;
    private readonly Dictionary<int, Moment> moments = [];
    private readonly KeptTruth? kept;

    // Null where an earlier run has left the whole truth.
    private readonly TruthRun? run;
    private int released;

    /// <param name="plan">Says how the truth starts, and how it is observed.</param>
    /// <param name="simulator">Of <see cref="RunSubject.OfTruth"/>. It must outlast this.</param>
    /// <param name="device">Where to compute.</param>
    /// <param name="sizes">The <see cref="Sizes"/>, where an earlier part of the run has found them.</param>
    /// <param name="kept">Has the truth already, or else takes it.</param>
    /// <exception cref="InputException">The initial state or the sensors' positions cannot be used.</exception>
    public TwinExperiment(RunPlan plan, ISimulator simulator, Device device, IReadOnlyList<double>? sizes = null, KeptTruth? kept = null)
    {
        var (system, period, perOutput) = (plan.System, plan.Subject.System.Times.Count, simulator.StepsPerOutput);
        (spec, this.kept) = (plan.Spec, kept);
        sizes ??= kept?.Sizes;
        var simulated = plan.Subject.OfTruth ?? throw new InvalidOperationException("A twin needs a simulator.");
        var parameters = DrawParameters(simulated.Description, spec);

        // A wave's parameters only shape its start, so a given start has none.
        var startReplacesThem = simulated is IWaveSystem && spec.Get(RunSettings.InitialState) is not null;
        Parameters = parameters.Length == system.Parameters.Count && !startReplacesThem ? parameters : null;
        var network = new SensorNetwork(system, spec);
        var lastStep = (system.Times.Count - 1L - spec.Get(RunSettings.Forecast)) * perOutput;
        var reports = network.SolverSteps(perOutput, period).TakeWhile(step => step <= lastStep);
        Observations = new(system.Times, Observe, (int)((reports.LastOrDefault() + perOutput - 1) / perOutput)) { ReportGap = spec.Get(RunSettings.ObserveEvery) };
        run = kept?.IsWhole == true ? null : Start(reports);
        if (sizes is not null || spec.Get(RunSettings.NoiseModel) == "absolute")
            Sizes = sizes ?? [];
        else if (4.0 * period * system.Variables.Count * system.Grid.Points <= MostKeptBytes)
            Sizes = SizesOfKept(period, system, device);
        else
        {
            using var pilot = Start([]);
            Sizes = SizesOf(period, _ => pilot.Advance().Fields);
        }

        kept?.Sizes = Sizes;

        TruthRun Start(IEnumerable<long> steps) => new(system, InitialState.Start(simulator, simulated, parameters, spec, device), perOutput, network, steps, device);
    }

    public IReadOnlyList<double>? Parameters { get; }

    public ObservationSchedule Observations { get; }

    /// <summary>Each variable's RMS over the system's own period, of which the noise is a share.</summary>
    public IReadOnlyList<double> Sizes { get; }

    /// <summary>The parameters that the spec gives, with the seed's draw for the others.</summary>
    public static double[] DrawParameters(SystemDescription system, Spec spec)
    {
        var random = new RandomSource(spec.Get(CommonSettings.Seed)).Child("parameters");
        var given = spec.Get(RunSettings.Parameter) ?? new Dictionary<string, double>();
        return [.. system.Parameters.Select(parameter => given.GetValueOrDefault(parameter.Name, parameter.At(random.Uniform())))];
    }

    public Tensor At(int step) => MomentAt(step).Fields.alias();

    public void ReleaseBefore(int step)
    {
        for (; released < step; released++)
        {
            if (moments.Remove(released, out var passed))
                passed.Fields.Dispose();
        }
    }

    public void Dispose()
    {
        ReleaseBefore(run?.Next ?? 0);
        run?.Dispose();
    }

    private static double[] SizesOf(int period, Func<int, Tensor> fieldsAt)
    {
        using var scope = torch.NewDisposeScope();
        return torch.stack(Enumerable.Range(0, period).Select(MeanSquares).ToList()).mean([0]).sqrt().ToDoubles();

        Tensor MeanSquares(int step)
        {
            using var fields = Finite(fieldsAt(step));
            using var squares = fields.square();
            return squares.mean([1, 2]);
        }
    }

    private static Tensor Finite(Tensor fields)
    {
        using var sum = fields.sum();
        return double.IsFinite(sum.ToDouble())
            ? fields
            : throw new InputException("The simulated truth blew up. Its initial state may be too high or too rough for the solver.");
    }

    /// <summary>The fields share one block. Strewn among the solver's own, they would pin four times their size of the heap.</summary>
    private double[] SizesOfKept(int period, SystemDescription system, Device device)
    {
        using var block = torch.empty([period, system.Variables.Count, system.Grid.Y.Count, system.Grid.X.Count], device: device);
        return SizesOf(period, step =>
        {
            using var own = MomentAt(step).Fields;
            moments[step] = moments[step] with { Fields = block[step].copy_(own).Keep() };
            return moments[step].Fields.alias();
        });
    }

    private Moment MomentAt(int step)
    {
        if (run is null)
            return kept![step];

        run.SkipTo(released);
        while (run.Next <= step)
        {
            var moment = moments[run.Next] = run.Advance();
            Finite(moment.Fields);
            kept?.Add(run.Next - 1, moment);
        }
        return moments[step];
    }

    private List<Observation> Observe(int step)
    {
        var moment = MomentAt(step);
        var random = new RandomSource(spec.Get(CommonSettings.Seed)).Child("noise");
        random.SkipNormals(moment.Earlier);
        var (ratio, model) = (spec.Get(RunSettings.Noise), spec.Get(RunSettings.NoiseModel));
        return [.. moment.Exact.Select(observation =>
        {
            var sigma = ratio * model switch { "additive" => Sizes[observation.Variable], "multiplicative" => Math.Abs(observation.Value), _ => 1 };
            var value = observation.Value + sigma * random.Normal();

            // The stated error follows the measured value: one that followed the true value would give the truth away.
            var stated = model == "multiplicative" ? ratio * Math.Max(Math.Abs(value), SmallestShareOfRms * Sizes[observation.Variable]) : sigma;
            return observation with { Value = value, Sigma = stated };
        })];
    }
}
