using System.Diagnostics;
using Levda.Engine.Experiments;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Training;

namespace Levda.Engine.Tools.Benchmarks;

/// <param name="What">What is made ten times as many.</param>
/// <param name="System">On which system.</param>
/// <param name="Count">How many the smaller case has.</param>
/// <param name="Seconds">The time of the smaller case.</param>
/// <param name="TenfoldSeconds">The time of the larger.</param>
internal sealed record Growth(string What, string System, int Count, double Seconds, double TenfoldSeconds);

/// <summary>The measurements of <c>levda bench</c> that need no whole run. Each takes a spec that names the device.</summary>
internal static class EngineBenchmarks
{
    /// <summary>GFLOP/s of a large float32 matrix product: the most that any method can get from this machine.</summary>
    public static double MatrixProductRate(Spec spec)
    {
        const int Size = 2048;
        var device = TorchRuntime.SelectDevice(spec.Get(CommonSettings.Device));
        using var matrix = new RandomSource(0).Normal(device, Size, Size);
        return AssimilationTimer.Median(Enumerable.Range(0, 5).Select(_ =>
        {
            using var scope = torch.NewDisposeScope();
            var clock = Stopwatch.StartNew();

            // Reading a value waits for a GPU to finish.
            matrix.mm(matrix)[0, 0].ToDouble();
            return 2e-9 * Size * Size * Size / clock.Elapsed.TotalSeconds;
        }));
    }

    /// <summary>
    /// The median time of a latent method on seeds 1, 2, … once its code is compiled, as in a study.
    /// Each seed loads the model anew, so that nothing computed is carried over.
    /// </summary>
    public static double WarmSeconds(Spec spec, int repeats) => AssimilationTimer.Median(Enumerable.Range(0, repeats + 1).Select(seed =>
    {
        using var timer = new AssimilationTimer(spec.With(CommonSettings.Seed, Math.Max(1, seed)));
        return timer.Time(timer.Problem, timer.Problem.System.Times.Count).Seconds;
    }).ToList().Skip(1));

    /// <summary>How the time of <c>levda</c> grows with the members, the observations and the windows.</summary>
    public static IEnumerable<Growth> Scaling(Spec spec, int repeats)
    {
        var tsunami = spec.With(CommonSettings.System, "tsunami");
        using (var timer = new AssimilationTimer(tsunami))
        {
            var problem = timer.Problem;
            yield return Compare(timer, "members", problem.Members, problem, problem with { Settings = problem.Settings.With(RunSettings.Members, 10 * problem.Members) });
        }

        using (var timer = new AssimilationTimer(tsunami.With(RunSettings.Stride, 5)))
        {
            // The 30 sensors of a row are a multiple of ten, so a diagonal pattern keeps the thinned ones spread out.
            var fewer = Keep(timer.Problem, timer.Problem.System.Times.Count, (_, index) => (index + 3 * (index / 30)) % 10 == 0);
            yield return Compare(timer, "observations", fewer.Observations.All.Count, fewer, timer.Problem);
        }

        // Lorenz-96 starts from a tight prior, so its first windows have a closed form and cost less than the rest.
        foreach (var (what, closedForm) in new[] { ("windows", true), ("windows, none in closed form", false) })
        {
            using var timer = new AssimilationTimer(spec.With(CommonSettings.System, "lorenz96").With(SmootherSettings.ClosedForm, closedForm));
            var steps = timer.Problem.System.Times.Count / 10;
            yield return Compare(timer, what, steps, Keep(timer.Problem, steps, (_, _) => true), Keep(timer.Problem, 10 * steps, (_, _) => true));
        }

        Growth Compare(AssimilationTimer timer, string what, int count, AssimilationProblem small, AssimilationProblem large) =>
            new(what, small.System.Name, count, timer.MedianSeconds(small, repeats), timer.MedianSeconds(large, repeats));
    }

    /// <summary>One window of <c>levda-paper</c> on the tsunami, with a decoder of the authors' size. Its weights are untrained, which changes no operation count.</summary>
    public static (int Layers, int Width, int Iterations, double Seconds) PaperWindow(Spec spec)
    {
        var tsunami = spec.With(CommonSettings.System, "tsunami");
        using var timer = new AssimilationTimer(tsunami.With(RunSettings.Method, "levda-paper"));
        using var scope = torch.NewDisposeScope();
        var (problem, surrogate) = (timer.Problem, (ParametricSurrogate)timer.Problem.Surrogate);
        var sizes = TrainPlan.From(tsunami.With(TrainSettings.Preset, "paper")).Spec;
        var (layers, width) = (sizes.Get(TrainSettings.DecoderLayers), sizes.Get(TrainSettings.DecoderWidth));
        using var decoder = new CoordinateDecoder(surrogate.Basis, CoordinateNetwork.Create(
            surrogate.Dynamics.Size - problem.System.Parameters.Count,
            problem.System.Variables.Count,
            (layers, width, sizes.Get(TrainSettings.FourierFeatures)),
            problem.System.Times.Count - 1,
            problem.Random,
            problem.Device));
        var (seconds, iterations) = timer.Time(problem with { Surrogate = surrogate.DecodedBy(decoder) }, windows: 1);
        return (layers, width, iterations, seconds);
    }

    /// <summary>In GFLOP/s: the product of an ensemble's directions with the tsunami's modes, which is the largest part of a whole run.</summary>
    public static double DecodingRate()
    {
        const int Rows = 16, Modes = 1024, Core = 19_188;
        TorchRuntime.Initialize();
        using var scope = torch.NewDisposeScope();
        var (directions, modes) = (new RandomSource(0).Normal(torch.CPU, Rows, Modes), new RandomSource(1).Normal(torch.CPU, Modes, Core));
        return AssimilationTimer.Median(Enumerable.Range(0, 31).Select(_ =>
        {
            var clock = Stopwatch.StartNew();
            FewRows.Times(directions, modes).Dispose();
            return 2e-9 * Rows * Modes * Core / clock.Elapsed.TotalSeconds;
        }));
    }

    private static AssimilationProblem Keep(AssimilationProblem problem, int steps, Func<Observation, int, bool> keep)
    {
        var times = problem.System.Times with { Count = steps };
        return problem with
        {
            System = problem.System with { Times = times },
            Observations = new ObservationSchedule(times, [.. problem.Observations.All.Where(keep).Where(observation => observation.Time <= times.End)]),
        };
    }
}
