using System.Globalization;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;
using Levda.Engine.Tools.Samples;
using Levda.Engine.Training;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Runtime;

/// <summary>
/// On a GPU, a tensor that is made without a device lands on the CPU and cannot meet the others. Here such a tensor
/// lands on torch's <c>meta</c> device, which holds no values, so the work fails or gives another result.
/// </summary>
[Collection(nameof(StrayTensorTests))]
[CollectionDefinition(nameof(StrayTensorTests), DisableParallelization = true)]
public sealed class StrayTensorTests : IDisposable
{
    private const string Tiny = """{"members": 6, "encoderIterations": 2, "encoderWidth": 16, "encoderLatentSize": 4, "encoderRuns": 8}""";

    private readonly TemporaryFolder folder = new();
    private int made;

    public static TheoryData<string> Methods => [.. MethodCatalog.All.Select(method => method.Name).Except(["kriging"])];

    public static TheoryData<string> Systems => ["tsunami", "kolmogorov", "atmosphere", "lorenz96", "kuramoto"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_tensor_without_a_device_is_found() =>
        Assert.ThrowsAny<Exception>(() => OnMeta(() => torch.zeros(2, device: torch.CPU) + torch.ones(2)));

    [Theory]
    [MemberData(nameof(Methods))]
    public void No_method_makes_one(string method)
    {
        SystemCatalog.Register(new RestartablePulse());
        var spec = Spec.Parse(Tiny).With("method", method);
        var isLatent = MethodCatalog.Get(method).Capabilities.NeedsSurrogate;

        AssertSameOnMeta(() => Run(isLatent ? spec.With("model", PulseSystem.BasisModel.Value) : spec.With("system", "restartable-pulse")));
    }

    [Theory]
    [InlineData("""{"sampling": "irregular", "outlierThreshold": 1.5}""")]
    [InlineData("""{"memberUpdate": "randomized", "closedForm": false}""")]
    [InlineData("""{"method": "letkf", "localization": 3, "sampling": "irregular", "system": "lorenz96", "observeEvery": 20}""")]
    [InlineData("""{"system": "lorenz96", "observeEvery": 50}""")]
    [InlineData("""{"system": "kolmogorov"}""")]
    [InlineData("""{"system": "kuramoto", "steps": 4, "sampling": "irregular"}""")]
    [InlineData("""{"system": "tsunami", "start": "anywhere", "steps": 4, "sampling": "irregular"}""")]
    public void Nor_does_another_path_through_a_run(string settings)
    {
        var spec = Spec.Parse(settings).With("members", 12);

        AssertSameOnMeta(() => Run(spec.Values.ContainsKey("system") ? spec : spec.With("model", PulseSystem.BasisModel.Value)));
    }

    [Theory]
    [InlineData("levda")]
    [InlineData("kriging")]
    public void Nor_does_a_method_on_stations(string method) =>
        AssertSameOnMeta(() => Run(SeaModel.Run.With("method", method).With("truth", SeaModel.Truth).With("holdBack", 0.2).With("forecast", 2).With("members", 8)));

    [Theory]
    [MemberData(nameof(Systems))]
    public void Nor_does_a_simulator(string name)
    {
        var system = SystemCatalog.Get(name);
        double[][] parameters = [[.. system.Description.Parameters.Select(parameter => parameter.At(0.5))]];

        AssertSameOnMeta(() =>
        {
            using var simulator = system.CreateSimulator(system.Configure(Spec.Empty), torch.CPU);
            using var simulation = simulator.Start(parameters, new RandomSource(1));
            simulation.Restart(simulation.ReadFields(), parameters);
            simulation.Advance(1);
            return simulation.ReadFields().square().sum().ToDouble();
        });
    }

    [Theory]
    [InlineData("basis")]
    [InlineData("coordinate-mlp")]
    public void Nor_does_a_training_on_a_simulator(string decoder) => AssertSameOnMeta(() => Train(
        PulseSystem.Training.With("runs", 8).With("heldOutRuns", 3).With("decoder", decoder).With("decoderLayers", 2).With("decoderWidth", 8)));

    [Fact]
    public void Nor_does_a_training_of_waves() => AssertSameOnMeta(() => Train(Spec.Parse(
        """{"system": "tsunami", "start": "anywhere", "runs": 6, "heldOutRuns": 2, "modes": 20, "gridPrecision": 0.1}""")));

    [Fact]
    public void Nor_does_a_training_of_a_flow() =>
        AssertSameOnMeta(() => Train(Spec.Parse("""{"system": "kuramoto", "runs": 4, "heldOutRuns": 2, "precision": 0.01}""")));

    [Fact]
    public void Nor_does_a_training_on_a_record()
    {
        new SampleSea(recordSteps: 150, observedSteps: 2).Write(folder.Root);

        AssertSameOnMeta(() => Train(Spec.Empty.With("dataset", folder.PathOf(SampleSea.RecordFile))));
    }

    [Fact]
    public void Nor_does_a_training_on_files_of_runs()
    {
        var files = string.Join('|', Enumerable.Range(0, 10).Select(WritePulse));

        AssertSameOnMeta(() => Train(Spec.Empty.With("dataset", files)));
    }

    private static T OnMeta<T>(Func<T> work)
    {
        using var scope = torch.NewDisposeScope();
        torch.set_default_device(torch.META);
        try
        {
            return work();
        }
        finally
        {
            torch.set_default_device(torch.CPU);
        }
    }

    private static void AssertSameOnMeta(Func<double> work)
    {
        using var scope = torch.NewDisposeScope();
        var usual = work();

        Assert.True(double.IsFinite(usual));
        Assert.Equal(usual, OnMeta(work));
    }

    private string NewPath() => folder.PathOf($"made{made++}");

    private double Run(Spec spec)
    {
        var options = new RunOptions { CacheFolder = NewPath(), Maps = true };
        return Experiment.Run(spec.With("device", "cpu"), NewPath(), options, TestContext.Current.CancellationToken).Crps.Value;
    }

    private double Train(Spec spec)
    {
        var path = NewPath();
        var options = new TrainOptions { CacheFolder = NewPath(), PreviewFolder = NewPath() };
        Trainer.Train(spec.With("device", "cpu").With("iterations", 3), path, options, TestContext.Current.CancellationToken);
        return ModelInfo.Read(path).Manifest.Validation.RelativeRmse;
    }

    private string WritePulse(int run)
    {
        var system = new PulseSystem();
        double[] parameters = [0.1 + 0.04 * run, 0.3 + 0.4 * (run * 0.618 % 1)];
        var attributes = system.Description.Parameters.Zip(parameters)
            .ToDictionary(pair => "parameter_" + pair.First.Name, pair => pair.Second.ToString(CultureInfo.InvariantCulture));
        var path = NewPath() + ".nc";
        using var scope = torch.NewDisposeScope();
        using var simulator = system.CreateSimulator(SimulatorSetup.Empty, torch.CPU);
        using var simulation = simulator.Start([parameters], new RandomSource(0));
        using var file = new FieldFileWriter(path, system.Description, withSpread: false, attributes);
        for (var step = 0; step < system.Description.Times.Count; step++, simulation.Advance(simulator.StepsPerOutput))
            file.Append(system.Description.Times.At(step), simulation.ReadFields().ToFloats(), []);
        file.Commit();
        return path;
    }
}
