using Levda.Engine.Formats.Archives;
using Levda.Engine.Grids;
using Levda.Engine.Methods.Localized;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Training.Flows;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Surrogates;

public class FlowTests
{
    private readonly RandomSource random = new(8);

    [Theory]
    [InlineData(1, 5, 0, 0)]
    [InlineData(1, 3, 4, 1)]
    [InlineData(2, 4, 3, 2)]
    [InlineData(3, 2, 2, 0)]
    public void Members_in_lanes_step_as_tensors_do(int variables, int cutoffX, int cutoffY, int parameters)
    {
        using var scope = torch.NewDisposeScope();
        using var states = GridOf(cutoffX, cutoffY);
        var grid = states.ForProducts;
        var factors = Symbols.Factors(grid, variables);
        var terms = variables * (1 + parameters) + factors.shape[0] * (factors.shape[0] + 1) / 2 + 1;
        var equations = new FlowEquations(grid, factors, Spectra(grid, variables, terms));
        var (start, values) = (Spectra(grid, 11, variables), torch.zeros(11, parameters) + random.Normal(torch.CPU, 11, 1));

        var (inLanes, asTensors) = (new LaneIntegrator(equations).Advance(start, values, 0.7, 3), equations.Advance(start, values, 0.7, 3));

        Assert.InRange((inLanes - asTensors).abs().max().ToDouble(), 0, 1e-4 * (asTensors - start).abs().max().ToDouble());
    }

    [Fact]
    public void The_coarse_grid_keeps_the_long_waves_exactly_and_loses_the_short()
    {
        using var scope = torch.NewDisposeScope();
        using var grid = GridOf(cutoffX: 4, cutoffY: 3);
        var (xs, ys) = (grid.Fine.X.Coordinates, grid.Fine.Y.Coordinates);
        float[] values = [.. from y in ys from x in xs select (float)(LongWave(x, y) + double.CosPi(2 * 7 * x / 6))];

        var coarse = grid.Truncate(torch.tensor(values, [ys.Count, xs.Count]));

        var between = grid.RowWeights([0.123]).mm(coarse).mm(grid.ColumnWeights([-4.56]).t());
        Assert.Equal(LongWave(-4.56, 0.123), between.ToDouble(), 1e-5);
        Assert.Equal(LongWave(xs[5], ys[3]), grid.Refine(coarse)[3, 5].ToDouble(), 1e-5);

        static double LongWave(double x, double y) => double.SinPi(2 * (4 * x / 6 - 3 * y / 2) + 0.3);
    }

    [Fact]
    public void A_tiles_gain_gives_the_members_the_Kalman_filters_mean_and_covariance()
    {
        using var scope = torch.NewDisposeScope();
        var members = random.Normal(torch.CPU, 9, 4).mm(random.Normal(torch.CPU, 4, 4));
        var (observe, values, sigmas) = (random.Normal(torch.CPU, 3, 4), random.Normal(torch.CPU, 3), torch.tensor(new[] { 0.3f, 1, 2 }));

        var gain = new TileGain(members.mm(observe.t()), values, sigmas.reciprocal(), torch.ones(3, 3));
        var updated = members + gain.Increment(members.unsqueeze(1), torch.ones(3, 4)).squeeze(1);

        var (mean, covariance) = LinearProblem.Moments(LinearProblem.ToMatrix(members));
        var operatorMatrix = LinearProblem.ToMatrix(observe);
        var noise = LinearProblem.ToMatrix(sigmas.square().diag());
        var kalman = covariance * operatorMatrix.Transpose() * (operatorMatrix * covariance * operatorMatrix.Transpose() + noise).Inverse();
        var found = LinearProblem.Moments(LinearProblem.ToMatrix(updated));
        Assert.InRange((mean + kalman * (LinearProblem.ToMatrix(values).Column(0) - operatorMatrix * mean) - found.Mean).L2Norm(), 0, 1e-3);
        Assert.InRange((covariance - kalman * operatorMatrix * covariance - found.Covariance).FrobeniusNorm(), 0, 1e-3);
    }

    [Theory]
    [InlineData("kolmogorov-anywhere", 8, 100)]
    [InlineData("kolmogorov-anywhere", 8, 5000, Explicit = true)]
    [InlineData("atmosphere-anywhere", 2, 100)]
    [InlineData("atmosphere-anywhere", 2, 5000, Explicit = true)]
    [InlineData("kuramoto", 8, 5000)]
    public void A_shipped_flow_runs_freely_and_keeps_its_climates_energy(string name, int members, int steps)
    {
        using var scope = torch.NewDisposeScope();
        var model = ModelInfo.Shipped(name);
        using var archive = ArrayArchive.Open(model.Path);
        using var surrogate = model.Kind.Load(archive, model.Manifest, torch.CPU);
        var parameters = model.Manifest.System.Parameters.Count;
        using var states = new TensorSlot(surrogate.Dynamics.Start(torch.zeros(members, parameters), random));
        var climate = Energy(surrogate.Dynamics.Start(torch.zeros(200, parameters), random));
        var energy = 0.0;

        for (var step = 0; step < steps; step++)
        {
            using var stepScope = torch.NewDisposeScope();
            states.Value = surrogate.Dynamics.Step(states.Value, step);
            energy += Energy(states.Value) / climate / steps;
        }

        TestContext.Current.TestOutputHelper.WriteLine($"{name}: {energy:P0} of the climate's energy");
        Assert.InRange(energy, 0.8, 1.2);

        static double Energy(Tensor rows) => rows.square().mean().ToDouble();
    }

    private static FourierGrid GridOf(int cutoffX, int cutoffY)
    {
        var rows = cutoffY == 0 ? Axis.Uniform("y", "1", 0, 1, 1) : Axis.Uniform("y", "1", -1, 0.1, 20, periodic: true);
        return new(new Grid(Axis.Uniform("x", "1", 0.5, 0.25, 24, periodic: true), rows), cutoffX, cutoffY, torch.CPU);
    }

    private Tensor Spectra(FourierGrid grid, long count, long fields) => grid.ToSpectra(random.Normal(torch.CPU, count, fields, grid.Rows, grid.Columns));
}
