using System.Numerics;
using Levda.Engine.Fields;
using Levda.Engine.Geometry;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Runtime;
using MathNet.Numerics.LinearAlgebra;

namespace Levda.Tests.Engine.Stations;

/// <summary>The fast forms against dense algebra.</summary>
public class GaussianTests
{
    private static readonly LocalCovariance Field = new(2, 3);

    [Theory]
    [InlineData(12, 20, 1e-6)]
    [InlineData(16, 3, 1e-6)]
    [InlineData(150, 5, 0.08)]
    public void The_gain_and_the_left_out_residuals_are_those_of_the_whole_covariance(int count, int size, double tolerance)
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(count);
        var spots = Scattered(count, random);
        var (rows, root) = (Normal(count, size), Normal(size, size));
        var prior = root.TransposeAndMultiply(root);
        var whole = rows * prior * rows.Transpose() + Between(spots, spots) + Matrix<double>.Build.DiagonalOfDiagonalArray([.. spots.Select(spot => spot.Noise)]);
        var (precision, misses) = (whole.Inverse(), whole.Cholesky().Factor * Normal(count, 1));
        using var errors = new LocalErrors(spots, [Field], torch.CPU);

        var gain = new Gain(torch.tensor(prior.ToArray()), torch.tensor(rows.ToArray()), errors);
        var (residuals, variances) = gain.LeaveOneOut(torch.tensor(misses.ToArray()));

        AssertNear(prior * rows.Transpose() * precision * misses, gain.Increment(torch.tensor(misses.ToArray())), tolerance);
        AssertNear(prior - prior * rows.Transpose() * precision * rows * prior, gain.Posterior, tolerance);
        AssertNear((precision * misses).PointwiseDivide(precision.Diagonal().ToColumnMatrix()), residuals, tolerance);
        AssertNear(1 / precision.Diagonal().ToColumnMatrix(), variances, tolerance);

        Matrix<double> Normal(int height, int width) => Matrix<double>.Build.Dense(height, width, (_, _) => random.Normal());
    }

    [Fact]
    public void The_local_field_at_other_places_is_simple_kriging()
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(1);
        var (spots, places) = (Scattered(14, random), Scattered(5, random));
        var weights = Between(places, spots) * (Between(spots, spots) + Matrix<double>.Build.DiagonalOfDiagonalArray([.. spots.Select(spot => spot.Noise)])).Inverse();
        using var errors = new LocalErrors(spots, [Field], torch.CPU);

        using var kriging = errors.At(places);

        AssertNear(weights, kriging.Weights.Times(torch.eye(14, dtype: torch.float64)), 1e-6);
        AssertNear(Field.Variance - (weights * Between(spots, places)).Diagonal().ToColumnMatrix(), torch.tensor(kriging.Variances), 1e-6);
    }

    [Fact]
    public void The_tree_finds_what_a_search_of_all_points_finds()
    {
        var random = new RandomSource(2);
        var spots = Scattered(400, random);
        var tree = new NearestPoints(spots.Select((spot, index) => (spot.Position, index)));

        foreach (var (target, before) in Scattered(50, random).Select(spot => (spot.Position, random.Index(400))))
        {
            var found = new int[7];
            var nearest = Enumerable.Range(0, before).OrderBy(index => Vector4.Distance(spots[index].Position, target)).Take(7);
            Assert.Equal(nearest.Order(), found[..tree.Find(target, found, before)].Order());
        }
    }

    [Fact]
    public void The_moments_of_a_squared_Gaussian_are_the_known_ones()
    {
        var (mean, variance) = new Warp(0.5).Moments(10, 2);

        Assert.Equal(100 + 4, mean, 0.01);
        Assert.Equal(4 * 100 * 4 + 2 * 16, variance, 1.0);
    }

    private static Spot[] Scattered(int count, RandomSource random) =>
        [.. Enumerable.Range(0, count).Select(_ => new Spot(new Vector4((float)(20 * random.Uniform()), (float)(20 * random.Uniform()), 0, 0), 0, 0.1 + 0.3 * random.Uniform()))];

    private static Matrix<double> Between(Spot[] first, Spot[] second) => Matrix<double>.Build.Dense(first.Length, second.Length, (row, column) =>
    {
        var reach = Math.Sqrt(3) * Vector4.Distance(first[row].Position, second[column].Position) / Field.Length;
        return Field.Variance * (1 + reach) * Math.Exp(-reach);
    });

    private static void AssertNear(Matrix<double> expected, torch.Tensor actual, double tolerance) => Assert.InRange(
        (Matrix<double>.Build.DenseOfRowMajor(expected.RowCount, expected.ColumnCount, actual.contiguous().ToDoubles()) - expected).FrobeniusNorm() / expected.FrobeniusNorm(), 0, tolerance);
}
