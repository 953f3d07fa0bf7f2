using Levda.Engine.Methods.Sources;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Waves;
using Levda.Engine.Training.Waves;
using Levda.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace Levda.Tests.Engine.Methods;

public class SourceTests
{
    private const int Shapes = 6;
    private const int Count = 25;

    private readonly RandomSource random = new(11);

    [Theory]
    [InlineData(1, 1.0)]
    [InlineData(2, 8.0)]
    public void The_posterior_is_the_Kalman_update_of_the_prior_that_was_fitted(int seed, double height)
    {
        using var scope = torch.NewDisposeScope();
        var (responses, values, sigmas) = Observe(new RandomSource(seed), height);
        var posterior = Solve(responses, values, sigmas);

        var prior = Matrix<double>.Build.DenseIdentity(Shapes) * Math.Exp(2 * posterior.Spectrum.LogScale);
        var operatorMatrix = LinearProblem.ToMatrix(responses);
        var noise = Matrix<double>.Build.DenseOfDiagonalArray(sigmas.square().ToDoubles());
        var gain = prior * operatorMatrix.Transpose() * (operatorMatrix * prior * operatorMatrix.Transpose() + noise).Inverse();
        var root = LinearProblem.ToMatrix(posterior.Root);

        Assert.InRange((gain * LinearProblem.ToMatrix(values) - LinearProblem.ToMatrix(posterior.Mean[0])).FrobeniusNorm(), 0, 1e-4 * height);
        Assert.InRange((prior - gain * operatorMatrix * prior - root.TransposeThisAndMultiply(root)).FrobeniusNorm(), 0, 1e-5);
    }

    [Fact]
    public void The_prior_grows_to_a_high_source_and_never_shrinks_to_a_low_one()
    {
        using var scope = torch.NewDisposeScope();

        Assert.InRange(ScaleFor(height: 10), 5, 20);
        Assert.Equal(1, ScaleFor(height: 0.01));

        double ScaleFor(double height)
        {
            var (responses, values, sigmas) = Observe(new RandomSource(4), height);
            return Math.Exp(Solve(responses, values, sigmas).Spectrum.LogScale);
        }
    }

    [Fact]
    public void An_observations_background_is_what_a_fit_without_it_predicts()
    {
        using var scope = torch.NewDisposeScope();
        var (responses, values, sigmas) = Observe(random, height: 0.3);
        var fit = SourceFit.Of(Solve(responses, values, sigmas), responses, torch.zeros(Count), values, sigmas.square(), torch.ones(Count));

        foreach (var left in new[] { 0, 7, Count - 1 })
        {
            var useless = sigmas.clone();
            useless[left] = torch.tensor(1e6f);
            var without = Solve(responses, values, useless);

            Assert.Equal(without.Mean[0].dot(responses[left]).ToDouble(), fit.Background[left], 1e-3);
            Assert.Equal(without.Root.mv(responses[left]).square().sum().ToDouble(), fit.BackgroundVariance[left], 1e-3);
        }
    }

    [Fact]
    public void Normal_modes_turn_and_damp_as_complex_numbers_do()
    {
        using var scope = torch.NewDisposeScope();
        using var modes = new NormalModes(torch.tensor(new[,] { { -0.1f, 0 }, { 0.7f, 2.1f } }), torch.zeros(1, 4));
        var start = torch.tensor(new[,] { { 1f, -2, 0.5f, 3 } });
        var first = new System.Numerics.Complex(1, 0.5) * System.Numerics.Complex.Exp(2.4 * new System.Numerics.Complex(-0.1, 0.7));
        var (two, three) = (modes.Step(modes.Step(start, 0), 1), modes.Advance(start, 3));

        var between = modes.Unbend(0.6 * two + 0.4 * three, 0.4);

        Assert.Equal(first.Real, between[0, 0].ToDouble(), 1e-5);
        Assert.Equal(first.Imaginary, between[0, 2].ToDouble(), 1e-5);
        Assert.True(between.allclose(modes.Advance(start, 2.4), atol: 1e-4));
        var row = random.Normal(torch.CPU, 1, 4);
        Assert.Equal((row * three).sum().ToDouble(), (modes.AdvanceTransposed(row, 3) * start).sum().ToDouble(), 1e-4);
    }

    [Fact]
    public void The_error_fit_finds_the_weights_that_made_the_errors()
    {
        using var scope = torch.NewDisposeScope();
        var traits = random.Normal(torch.CPU, 200, 3).exp();
        var weights = torch.tensor(new[,] { { 2f, 0 }, { 0, 1e-6f }, { 0.5f, 3e-6f } });

        var fitted = ErrorGrowthFit.Of(traits, traits.mm(weights).unsqueeze(1))[0];

        Assert.InRange(((fitted - weights).abs() / weights.sum(dim: 0)).max().ToDouble(), 0, 0.02);
    }

    private static (Tensor Responses, Tensor Values, Tensor Sigmas) Observe(RandomSource random, double height)
    {
        var responses = random.Normal(torch.CPU, Count, Shapes);
        var sigmas = random.Normal(torch.CPU, Count).abs() + 0.5;
        var values = responses.mv(height * random.Normal(torch.CPU, Shapes)) + sigmas * random.Normal(torch.CPU, Count);
        return (responses, values, sigmas);
    }

    private static SourcePosterior Solve(Tensor responses, Tensor values, Tensor sigmas) =>
        new SpectrumFit(NormalEquations.Of(responses, values, sigmas.reciprocal()), torch.ones(Shapes), envelope: null).Posterior(smoothness: 0);
}
