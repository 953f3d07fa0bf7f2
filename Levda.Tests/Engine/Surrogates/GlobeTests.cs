using Levda.Engine.Formats.Archives;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Systems.Atmosphere;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Flows;

namespace Levda.Tests.Engine.Surrogates;

public class GlobeTests
{
    private const int Degree = 10;

    private readonly RandomSource random = new(9);

    [Fact]
    public void A_tilted_rotation_and_a_wave_of_height_have_one_degree_each_and_come_back_anywhere()
    {
        using var scope = torch.NewDisposeScope();
        using var grids = new GlobeGrids(SphereLattice.Regular(32), Degree, torch.CPU);

        var spectra = grids.Fine.ToSpectra(Tabulate(grids.Fine.Grid));

        var powers = spectra[0].abs().square().view(3, Degree + 1, -1).sum(1);
        Assert.Equal(2.0 / 3, powers[0, 1].ToDouble(), 1e-5);
        Assert.Equal(2.0 / 3 + 4.0 / 15, powers.sum().ToDouble(), 1e-5);
        Assert.Equal(4.0 / 15, powers[2, 2].ToDouble(), 1e-5);
        Assert.InRange((grids.Coarse.ToFields(spectra) - Tabulate(grids.Coarse.Grid)).abs().max().ToDouble(), 0, 1e-5);

        static Tensor Tabulate(Grid grid) => torch.tensor(
            (from variable in Enumerable.Range(0, 3) from lat in grid.Y.Coordinates from lon in grid.X.Coordinates select (float)At(variable, lon / 180, lat / 180)).ToArray(),
            [1, 3, grid.Y.Count, grid.X.Count]);

        // The wind is that of Williamson's second case, tilted so that 0.6 of its axis lies along the Earth's.
        static double At(int variable, double lon, double lat) => variable switch
        {
            0 => 0.6 * double.CosPi(lat) + 0.8 * double.CosPi(lon) * double.SinPi(lat),
            1 => -0.8 * double.SinPi(lon),
            _ => Math.Pow(double.CosPi(lat), 2) * double.SinPi(2 * lon),
        };
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    public void The_fused_loops_step_as_tensors_do(int variables)
    {
        using var scope = torch.NewDisposeScope();
        using var grids = new GlobeGrids(SphereLattice.Regular(32), Degree, torch.CPU);
        var grid = grids.ForProducts;
        var present = Spectra(grid, 1, variables).abs().sign();
        var weights = random.Normal(torch.CPU, variables, GlobeEquations.TermsOf(variables), grid.Modes) * present[0].unsqueeze(1);
        var equations = new GlobeEquations(grid, Spectra(grid, 1, variables + 1)[0].narrow(0, 2, variables - 1), 0.2 * weights, Spectra(grid, 2, variables));
        var (start, parameters) = (Spectra(grid, 3, variables), random.Normal(torch.CPU, 3, 1));

        var (fused, asTensors) = (new GlobeIntegrator(equations).Advance(start, parameters, 0.7, 3), equations.Advance(start, parameters, 0.7, 3));

        Assert.InRange((fused - asTensors).abs().max().ToDouble(), 0, 1e-4 * (asTensors - start).abs().max().ToDouble());
    }

    [Fact]
    public void The_shipped_model_has_found_the_Earths_rotation_and_the_depth_from_snapshots_alone()
    {
        using var scope = torch.NewDisposeScope();
        var model = ModelInfo.Shipped("atmosphere-anywhere");
        using var archive = ArrayArchive.Open(model.Path);
        var parts = GlobeParts.Read(archive, torch.CPU);
        var (scales, offsets) = (parts.Scales.ToDoubles(), parts.Offsets.real);

        // The harmonic of degree 1 is √3 sin(lat).
        Assert.Equal(1, offsets[0, 1].ToDouble() * Math.Sqrt(3) * scales[0] / Earth.Radius / (2 * Earth.Rotation), 0.01);
        Assert.Equal(1, offsets[1, 0].ToDouble() * scales[2] / BuiltInStart.MeanDepth, 0.1);
    }

    [Fact]
    public void The_fit_recovers_known_equations_from_their_snapshots()
    {
        using var scope = torch.NewDisposeScope();
        using var grids = new GlobeGrids(SphereLattice.Regular(32), Degree, torch.CPU);
        var grid = grids.ForProducts;
        var (before, none) = (5 * Spectra(grid, 96, 3), torch.zeros(96, 0));
        var varies = before[0].abs().sign();
        var weights = torch.zeros(3, GlobeEquations.TermsOf(3), grid.Modes);
        weights[0, 4].fill_(-0.08);
        weights[2, 6].copy_(-0.08 * grid.Wavenumbers);
        var known = new GlobeEquations(grid, 5 * Spectra(grid, 1, 4)[0].narrow(0, 2, 2), weights * varies.unsqueeze(1), Spectra(grid, 1, 3));
        var pairs = new SnapshotPairs(before, known.Advance(before, none, 0.05, 2), none, 0.05);

        var found = new GlobeFit(grid, varies, pairs).Fit(new TrainingProgress(null, default));

        Assert.Equal(-0.08, found.Weights[0, 4, 5].ToDouble(), 0.002);
        Assert.InRange((found.Offsets - known.Offsets).abs().square().sum().sqrt().ToDouble(), 0, 0.1 * known.Offsets.abs().square().sum().sqrt().ToDouble());
    }

    private Tensor Spectra(SphereLattice grid, long count, long variables) => grid.ToSpectra(random.Normal(torch.CPU, count, variables, grid.Grid.Y.Count, grid.Grid.X.Count));
}
