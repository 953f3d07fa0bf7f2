using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Basis;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Runtime;

/// <summary>The hand-written loops against the libraries' own.</summary>
public sealed class KernelTests
{
    [Theory]
    [InlineData(1, 1030, 2051)]
    [InlineData(7, 33, 70_001)]
    [InlineData(16, 512, 4800)]
    public void A_few_rows_times_a_large_matrix_is_the_matrix_product(int rows, int inner, int columns)
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(rows);
        var (left, right) = (random.Normal(torch.CPU, rows, inner), random.Normal(torch.CPU, inner, columns));

        Assert.InRange((FewRows.Times(left, right) - left.mm(right)).abs().max().ToDouble(), 0, 1e-3);
    }

    [Fact]
    public void The_network_sorts_columns_of_any_height()
    {
        var random = new Random(3);
        foreach (var rows in Enumerable.Range(1, 40).Append(100).Append(257))
        {
            var columns = random.Next(1, 600);
            float[] values = [.. Enumerable.Range(0, rows * columns).Select(_ => random.Next(30) is var draw && draw == 0 ? float.PositiveInfinity : draw - 9)];
            var sorted = new float[columns][];

            SortedColumns.ForEach(values, rows, (column, own) => sorted[column] = own.ToArray());

            Assert.All(sorted, (own, column) => Assert.Equal(Enumerable.Range(0, rows).Select(row => values[row * columns + column]).Order(), own));
        }
    }

    [Fact]
    public void The_table_of_modes_gives_what_sampling_them_gives()
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(4);
        var grid = new Grid(Axis.Uniform("x", "m", 0, 1, 11), Axis.Uniform("y", "m", 0, 1, 9, true));
        using var compression = new GridCompression(grid, random.Normal(torch.CPU, 9, 4), random.Normal(torch.CPU, 11, 5), torch.ones(2), torch.tensor([2f, 3f]));
        var modes = random.Normal(torch.CPU, 70, 40);
        Site[] sites = [.. Enumerable.Range(0, 50).Select(index => new Site(10 * random.Uniform(), 9 * random.Uniform(), index % 2))];
        using var table = new ModeTable(compression, modes);

        Assert.InRange((table.At(sites) - compression.Sample(modes, sites)).abs().max().ToDouble(), 0, 1e-3);
    }

    [Fact]
    public void Runs_that_share_a_truth_and_a_model_score_as_they_do_alone()
    {
        var spec = Spec.Empty.With(RunSettings.Model, PulseSystem.BasisModel.Value).With(RunSettings.Members, 8).With(RunSettings.Sampling, "irregular");
        Spec[] specs = [spec, spec.With(RunSettings.Noise, 0.3), spec.With(RunSettings.Method, "none"), spec.With(RunSettings.Stride, 3), spec.With(CommonSettings.Seed, 2)];
        using var reuse = new RunReuse();

        Assert.All(specs, own => Assert.Equal(Experiment.Run(own, null, cancellation: TestContext.Current.CancellationToken).Rmse.Value, Experiment.Run(own, null, new RunOptions { Reuse = reuse }, TestContext.Current.CancellationToken).Rmse.Value, 1e-7));
        Assert.True(reuse.TruthFor(RunPlan.From(specs[^1]), torch.CPU).IsWhole);
    }
}
