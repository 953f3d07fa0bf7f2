using Levda.Engine.Runtime;
using Levda.Engine.Systems;
using Levda.Engine.Systems.Lorenz96;

namespace Levda.Tests.Engine.Systems;

public class Lorenz96Tests
{
    [Fact]
    public void The_tendency_is_as_worked_out_by_hand() =>
        Assert.Equal([-3, 4, 11, 13, -5], Lorenz96Equations.Tendency(torch.tensor([1f, 2, 3, 4, 5])).ToFloats());

    [Fact]
    public void The_climate_has_the_mean_and_spread_that_Lorenz_and_Emanuel_give()
    {
        using var simulation = SystemCatalog.Get("lorenz96").CreateSimulator(SimulatorSetup.Empty, torch.CPU).Start([.. Enumerable.Repeat<double[]>([], 200)], new RandomSource(1));
        simulation.Advance(400);
        var fields = simulation.ReadFields();
        Assert.Equal([200, 1, 1, 40], fields.shape);
        Assert.Equal(2.3, fields.mean().ToDouble(), 0.1);
        Assert.Equal(3.6, fields.std().ToDouble(), 0.1);
    }

    [Fact]
    public void A_step_has_the_gradient_that_finite_differences_give()
    {
        var random = new RandomSource(2);
        var state = (3 * random.Normal(torch.CPU, 40)).@double().requires_grad_();
        var direction = random.Normal(torch.CPU, 40).@double();
        static Tensor Energy(Tensor start) => Lorenz96Equations.Step(start).square().sum();

        var slope = torch.autograd.grad([Energy(state)], [state])[0].dot(direction);
        Assert.Equal(((Energy(state + 1e-5 * direction) - Energy(state - 1e-5 * direction)) / 2e-5).ToDouble(), slope.ToDouble(), 1e-5);
    }
}
