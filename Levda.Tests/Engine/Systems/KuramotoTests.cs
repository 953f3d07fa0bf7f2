using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Engine.Systems.Kuramoto;

namespace Levda.Tests.Engine.Systems;

public class KuramotoTests
{
    [Theory]
    [InlineData(5)]
    [InlineData(11)]
    [InlineData(18)]
    public void A_faint_wave_grows_at_the_rate_of_the_linear_theory(int waves)
    {
        using var scope = torch.NewDisposeScope();
        var wave = 1e-6 * (torch.arange(FlameFront.Points) * (2 * Math.PI * waves / FlameFront.Points)).cos();
        using var front = new FlameFront(wave.unsqueeze(0));

        front.Advance(8);

        var k = waves / 16.0;
        Assert.Equal(4 * (k * k - k * k * k * k), Math.Log((front.ReadFields().norm() / wave.norm()).ToDouble()), 1e-3);
    }

    [Fact]
    public void LETKF_is_near_its_published_error_and_LEVDA_on_learned_equations_below_it()
    {
        var spec = Spec.Empty.With("system", "kuramoto").With("steps", 300);

        var (letkf, levda) = (Run(spec.With("method", "letkf")), Run(spec));

        Assert.InRange(letkf.Rmse.Value, 0.085, 0.135);
        Assert.InRange(levda.Rmse.Value, 0.05, letkf.Rmse.Value);
        Assert.InRange(levda.SpreadErrorRatio.Value, 0.75, 1.35);
    }

    private static RunSummary Run(Spec spec) => Experiment.Run(spec, null, cancellation: TestContext.Current.CancellationToken);
}
