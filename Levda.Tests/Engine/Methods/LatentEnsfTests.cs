using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Methods.LatentEnsf;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public class LatentEnsfTests
{
    [Fact]
    public void It_trains_its_autoencoder_once_and_beats_an_ensemble_that_ignores_the_observations()
    {
        using var folder = new TemporaryFolder();
        SystemCatalog.Register(new RestartablePulse());
        var spec = Spec.Parse("""{"system": "restartable-pulse", "method": "latent-ensf", "members": 8, "epsilonBeta": 0.1, "encoderWidth": 16, "encoderLatentSize": 8, "encoderRuns": 32, "encoderIterations": 200}""");
        var stages = new HashSet<string>();
        var options = new RunOptions { CacheFolder = folder.Root, Progress = report => stages.Add((report as StageReport)?.Stage) };

        var filtered = Experiment.Run(spec, null, options, TestContext.Current.CancellationToken);
        var deaf = Experiment.Run(spec.With("samplerSigma", 100), null, options, TestContext.Current.CancellationToken);

        Assert.Equal((false, false), (filtered.Diverged, deaf.Diverged));
        Assert.Contains("Waiting for its autoencoder to be trained", stages);
        Assert.Equal((true, 0), (filtered.Seconds.Training > 0, deaf.Seconds.Training));
        Assert.InRange(filtered.RelativeRmse.Value, 0, deaf.RelativeRmse.Value / 2);
    }

    [Theory]
    [InlineData("""{"system": "lorenz96", "method": "latent-ensf"}""", "lorenz96 has none")]
    [InlineData("""{"system": "tsunami", "method": "latent-ensf", "encoderWidth": 8}""", "multiple of 16")]
    public void What_it_cannot_learn_is_refused(string spec, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => RunPlan.From(Spec.Parse(spec))).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData(150, 150, 48, 48)]
    [InlineData(256, 512, 32, 64)]
    [InlineData(12, 20, 32, 32)]
    public void A_smooth_field_keeps_its_size_in_an_image_and_comes_back_from_it(int height, int width, int rows, int columns)
    {
        using var scope = torch.NewDisposeScope();
        var grid = new Grid(Axis.Uniform("x", "1", 0, 1.0 / width, width, periodic: true), Axis.Uniform("y", "1", 0, 1.0 / height, height));
        using var images = new FieldImages(grid, torch.tensor([5f]), [new Site(0, 0, 0)]);
        var field = 10 * torch.outer(torch.linspace(0, 2 * Math.PI, height).cos(), (torch.arange(width) * (6 * Math.PI / width)).sin()).view(1, 1, height, width);

        var image = images.OfFields(field);

        Assert.Equal([1, 1, rows, columns], image.shape);
        Assert.Equal(1, image.square().sum().ToDouble() / (Math.Min(rows, height) * Math.Min(columns, width)), 0.1);
        Assert.InRange((images.ToFields(image) - field).abs().max().ToDouble(), 0, 0.02);
    }

    [Fact]
    public void Sensors_that_share_a_pixel_are_averaged_and_so_is_their_noise()
    {
        using var scope = torch.NewDisposeScope();
        var grid = new Grid(Axis.Uniform("x", "1", 0, 1, 16), Axis.Uniform("y", "1", 0, 1, 16));
        using var images = new FieldImages(grid, torch.ones(1), [new Site(2, 3, 0), new Site(2.2, 3, 0), new Site(9, 1, 0)]);

        Tensor picture = images.OfReadings(torch.tensor(new[,] { { 1f, 5f, 1f } }))[0, 0], noise = images.NoiseOf(torch.ones(3))[0, 0];

        Assert.Equal(2, picture.count_nonzero().ToInt64());
        Assert.Equal(3, (picture[3, 2] / picture[1, 9]).ToDouble(), 1e-5);
        Assert.Equal(Math.Sqrt(0.5), (noise[3, 2] / noise[1, 9]).ToDouble(), 1e-5);
    }
}
