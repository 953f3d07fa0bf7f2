using Levda.Engine.Runtime;
using Levda.Engine.Systems;
using Levda.Engine.Systems.Kolmogorov;

namespace Levda.Tests.Engine.Systems;

public class KolmogorovTests
{
    private static readonly Tensor X = torch.arange(150).mul(2 * Math.PI / 150).expand(150, 150), Y = X.t();
    private static readonly FlowPhysics Ideal = new(Viscosity: 0, Drag: 0, Force: 0);

    private static ISimulation Start(params double[][] parameters) =>
        SystemCatalog.Get("kolmogorov").CreateSimulator(SimulatorSetup.Empty, torch.CPU).Start(parameters, new RandomSource(0));

    private static Tensor Velocity(Flow flow, int steps)
    {
        flow.Advance(steps);
        var values = new float[2 * 150 * 150];
        flow.CopyTo(values);
        return torch.tensor(values, [2, 150, 150]);
    }

    private static Tensor Curl(Tensor velocity) => SystemCatalog.Get("kolmogorov").Derive(velocity.unsqueeze(0))[0, 0];

    private static double Error(Tensor actual, Tensor expected) => ((actual - expected).norm() / expected.norm()).ToDouble();

    [Fact]
    public void A_Taylor_Green_vortex_decays_at_its_exact_rate()
    {
        var vortex = torch.stack([(3 * X).sin() * (3 * Y).cos(), -(3 * X).cos() * (3 * Y).sin()]);
        var flow = new Flow(Ideal with { Viscosity = 0.02 }, Vorticity.Of(vortex), 0.01);
        Assert.InRange(Error(Velocity(flow, 200), vortex * Math.Exp(-18 * 0.02 * 2)), 0, 1e-5);
    }

    [Fact]
    public void A_viscous_flow_settles_on_the_laminar_solution()
    {
        var flow = new Flow(new(Viscosity: 1), Vorticity.Initial(new RandomSource(0).Child("kolmogorov")), 0.01);
        Assert.InRange(Error(Velocity(flow, 1200), torch.stack([(4 * Y).sin() / 16.1, 0 * Y])), 0, 1e-4);
    }

    [Fact]
    public void An_ideal_flow_keeps_its_energy_and_enstrophy()
    {
        var flow = new Flow(Ideal, Vorticity.Initial(new RandomSource(0).Child("kolmogorov")), 0.002);
        Tensor before = Velocity(flow, 0), after = Velocity(flow, 400);
        Assert.Equal(3, before.norm(0).max().ToDouble(), 1e-5);
        Assert.InRange(Error(after, before), 0.5, 2);
        Assert.Equal(1, (after.norm() / before.norm()).ToDouble(), 1e-5);
        Assert.Equal(1, (Curl(after).norm() / Curl(before).norm()).ToDouble(), 1e-4);
    }

    [Fact]
    public void Two_crossing_shears_advect_vorticity_as_worked_out_by_hand()
    {
        var shears = torch.stack([-2 * (2 * Y).sin(), X.sin()]);
        Assert.InRange(Error(Curl(shears), X.cos() + 4 * (2 * Y).cos()), 0, 1e-4);

        Tensor CurlAt(double time) => Curl(Velocity(new Flow(Ideal, Vorticity.Of(shears), time), 1));
        Assert.InRange(Error((CurlAt(0.01) - CurlAt(-0.01)) / 0.02, 6 * X.sin() * (2 * Y).sin()), 0, 2e-3);
    }

    [Fact]
    public void Halving_the_step_changes_the_burn_in_little()
    {
        Tensor BurnIn(int divisions) =>
            Velocity(new Flow(new(1 / 1500.0), Vorticity.Initial(new RandomSource(0).Child("kolmogorov")), KolmogorovSystem.TimeStep / divisions), KolmogorovSystem.BurnInSteps * divisions);
        Assert.InRange(Error(BurnIn(1), BurnIn(2)), 1e-7, 1e-3);
    }

    [Fact]
    public void A_run_does_not_depend_on_its_batch()
    {
        using ISimulation alone = Start([900]), together = Start([600], [900]);
        Assert.Equal(alone.ReadFields()[0].ToFloats(), together.ReadFields()[1].ToFloats());
    }

    [Fact]
    public void A_restart_keeps_the_divergence_free_part_and_takes_the_new_parameter()
    {
        using ISimulation original = Start([700]), copy = Start([1400]);
        copy.Restart(original.ReadFields() + torch.stack([(X + 2 * Y).cos(), 2 * (X + 2 * Y).cos()]), [[700]]);
        original.Advance(40);
        copy.Advance(40);
        Assert.InRange(Error(copy.ReadFields(), original.ReadFields()), 0, 1e-4);
    }

    [Fact]
    public void A_rough_and_fast_restart_stays_finite()
    {
        using var simulation = Start([1500]);
        simulation.Restart(3 * simulation.ReadFields() + new RandomSource(1).Normal(torch.CPU, 1, 2, 150, 150), [[1500]]);
        simulation.Advance(40);
        Assert.InRange(simulation.ReadFields().abs().max().ToDouble(), 3, 30);
    }
}
