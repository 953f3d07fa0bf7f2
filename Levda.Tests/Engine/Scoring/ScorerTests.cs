using CsCheck;
using Levda.Engine.Fields;
using Levda.Engine.Grids;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Systems;
using MathNet.Numerics.Distributions;

namespace Levda.Tests.Engine.Scoring;

public class ScorerTests
{
    [Fact]
    public void The_scores_of_two_members_at_two_points_are_as_worked_by_hand()
    {
        using var scope = torch.NewDisposeScope();

        var (metrics, _) = Score(new MemberFields(torch.tensor([1f, 4, 3, 8], [2, 1, 1, 2])), torch.tensor([3f, 4], [1, 1, 2]));

        // The mean is (2, 6), its error (−1, 2), the variances 2 and 8, and the members' errors 2 and 4 against a truth of length 5.
        Assert.Equal(Math.Sqrt(5) / 5, metrics.RelativeRmse.Value, 1e-6);
        Assert.Equal(Math.Sqrt(2.5), metrics.Rmse.Value, 1e-6);
        Assert.Equal(Math.Sqrt(10.0 / 5), metrics.SpreadErrorRatio.Value, 1e-6);
        Assert.Equal(0.6, metrics.MemberError.Value, 1e-6);
        Assert.Equal(Math.Sqrt(0.08), metrics.MemberErrorSpread.Value, 1e-6);
        Assert.Equal((1 - 0.5 + (2 - 1)) / 2, metrics.Crps.Value, 1e-6);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.7)]
    [InlineData(-2.5)]
    public void Crps_of_a_Gaussian_has_its_closed_form(double standardized)
    {
        const double Sigma = 3;
        float[] members = [.. Enumerable.Range(0, 2000).Select(index => (float)Normal.InvCDF(10, Sigma, (index + 0.5) / 2000))];
        var closedForm = Sigma * (standardized * (2 * Normal.CDF(0, 1, standardized) - 1) + 2 * Normal.PDF(0, 1, standardized) - 1 / Math.Sqrt(Math.PI));

        Assert.Equal(closedForm, PointScores.Of(members, 10 + Sigma * standardized).Crps, 1e-3);
    }

    [Fact]
    public void The_sorted_form_of_Crps_equals_the_sum_over_pairs() => Gen.Select(Gen.Float[-50, 50].Array[1, 30], Gen.Double[-60, 60]).Sample(
        (members, truth) => Assert.Equal(
            members.Average(member => Math.Abs(member - truth)) - members.SelectMany(one => members.Select(other => Math.Abs((double)one - other))).Average() / 2,
            PointScores.Of([.. members.Order()], truth).Crps,
            1e-9),
        seed: "0000000scores",
        threads: 1);

    [Theory]
    [InlineData(1.0)]
    [InlineData(0.6)]
    public void A_calibrated_ensemble_has_ratio_one_ninety_percent_coverage_and_even_ranks(double resolvedShare)
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(4);
        var members = 1000 + Math.Sqrt(resolvedShare) * random.Normal(torch.CPU, 50, 16, 1, 512);

        var (metrics, ranks) = Score(new PartlyResolved(new MemberFields(members), torch.full([16, 1, 512], 1 - resolvedShare)), 1000 + random.Normal(torch.CPU, 16, 1, 512));

        Assert.Equal(1, metrics.SpreadErrorRatio.Value, 0.03);
        Assert.Equal(0.9, metrics.Coverage.Value, 0.012);
        Assert.Equal(1.02 / Math.Sqrt(Math.PI), metrics.Crps.Value, 0.015);
        Assert.All(ranks, share => Assert.Equal(0.05, share, 0.008));
    }

    [Fact]
    public void Scoring_an_ensemble_in_factored_form_equals_decoding_every_member()
    {
        using var scope = torch.NewDisposeScope();
        var (grid, random) = (new Grid(Axis.Uniform("x", "1", 0, 1, 1100), Axis.Uniform("y", "1", 0, 1, 1)), new RandomSource(6));
        var compression = new GridCompression(grid, torch.eye(1), torch.eye(1100), torch.tensor([5f, 0]), torch.tensor([1f, 7]));
        using var basis = new SpatialBasis(compression, random.Normal(torch.CPU, 10, 2200));
        using var decoder = new BasisDecoder(basis, new LinearCoefficients(random.Normal(torch.CPU, 3, 10)));
        var latent = new LatentFields(decoder, 1 + random.Normal(torch.CPU, 30, 3), 0);
        var truth = 20 * random.Normal(torch.CPU, 2, 1, 1100);

        StepMetrics factored = Score(latent, truth).Metrics, plain = Score(new MemberFields(latent.Read(0, 30)), truth).Metrics;

        Assert.Equal(3, latent.Factor().Mixing.shape[1]);
        Assert.All(Figures(plain).Zip(Figures(factored)), pair => Assert.Equal(1, pair.Second.Value / pair.First.Value, 1e-4));

        static double?[] Figures(StepMetrics metrics) => [metrics.RelativeRmse, metrics.Spread, metrics.Crps, metrics.MemberError, metrics.MemberErrorSpread];
    }

    [Fact]
    public void A_perfect_estimate_of_nothing_gives_missing_ratios_and_no_NaN()
    {
        using var scope = torch.NewDisposeScope();

        var (metrics, _) = Score(new MemberFields(torch.zeros(3, 1, 1, 4)), torch.zeros(1, 1, 4));

        Assert.Equal((null, null, 0, 0), (metrics.RelativeRmse, metrics.SpreadErrorRatio, metrics.Rmse, metrics.Crps));
    }

    [Fact]
    public void Innovation_statistics_are_as_worked_by_hand()
    {
        var fit = new Innovations([new Observation(0, 0, 0, 0, 10, 2), new Observation(0, 1, 0, 0, 0, 1)], [4, 1], [5, 1], [8, 0]).Summarize(null, 1);

        Assert.Equal(new WindowFit(2, Math.Sqrt((9 + 1) / 2.0), Math.Sqrt(0.5), (36 / 9.0 + 0.5) / 2, null, 1), fit);
    }

    private static (StepMetrics Metrics, IReadOnlyList<double> Ranks) Score(IEnsembleFields ensemble, Tensor truth)
    {
        var grid = new Grid(Axis.Uniform("x", "1", 0, 1, (int)truth.shape[2]), Axis.Uniform("y", "1", 0, 1, 1));
        var system = new SystemDescription("line", "", "", grid, new TimeAxis(1, 1, "1"), [.. Enumerable.Range(0, (int)truth.shape[0]).Select(index => new Variable($"v{index}", "", "1"))], []);
        using var scorer = new Scorer(system, torch.CPU);
        return (scorer.Score(0, EnsembleStatistics.Gather(ensemble, scorer.Points, new RandomSource(0), truth), truth), scorer.RankHistogram());
    }

    private sealed record PartlyResolved(MemberFields Fields, Tensor Variance) : IEnsembleFields
    {
        public int Members => Fields.Members;

        public Tensor Read(int first, int count) => Fields.Read(first, count);

        public Tensor UnresolvedVariance() => Variance;
    }
}
