using Levda.Engine.Formats.Archives;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public class GradientTests
{
    [Theory]
    [InlineData("basis", 6)]
    [InlineData("basis", 300)]
    [InlineData("coordinate-mlp", 6)]
    public void Gradients_agree_with_finite_differences_at_any_time_and_place(string decoder, int observations)
    {
        using var scope = torch.NewDisposeScope();
        var model = ModelInfo.Read((decoder == "basis" ? PulseSystem.BasisModel : PulseSystem.NetworkModel).Value);
        using var archive = ArrayArchive.Open(model.Path);
        using var surrogate = model.Kind.Load(archive, model.Manifest, torch.CPU);
        var (system, random) = (model.Manifest.System, new RandomSource(2));
        List<Observation> table = [.. Enumerable.Range(0, observations).Select(index =>
            new Observation(index == 0 ? 0.25 : 0.5 * random.Uniform(), random.Uniform(), random.Uniform(), index % 2, random.Normal(), index % 2 == 0 ? 0.1 : 2))];
        var problem = new AssimilationProblem(system, Spec.Empty.With("members", 8), new ObservationSchedule(system.Times, table), random, torch.CPU) { Surrogate = surrogate };
        using var groups = new ObservationGroups(problem);
        var space = ControlSpace.Spanning(surrogate.Dynamics, 0, problem.PriorStates(), reduce: false);
        var columns = random.Normal(torch.CPU, 3, observations);
        var error = new ObservationError(0.7) { Correlated = (columns, Cholesky.OfIdentityPlus(columns.mm(columns.t()))) };
        var costs = new MemberCosts(space, groups.Ending(0, 4), error) { Anchors = space.Members, Perturbations = random.Normal(torch.CPU, 8, observations) };
        Tensor at = 0.4 * random.Normal(torch.CPU, 8, 8), along = 0.005 * random.Normal(torch.CPU, 8, 8);

        var exact = (costs.Evaluate(at).Gradients * along).sum(1, keepdim: true);
        var differenced = (costs.Evaluate(at + along).Costs - costs.Evaluate(at - along).Costs) / 2;

        Assert.InRange(((exact - differenced).norm() / exact.norm()).ToDouble(), 0, 5e-3);
    }

    [Fact]
    public void Each_member_of_the_batched_Lbfgs_finds_the_minimum_of_its_own_Rosenbrock_valley()
    {
        using var scope = torch.NewDisposeScope();
        var centres = torch.linspace(-1, 1.5, 12).unsqueeze(1);

        var (minimum, _) = BatchedLbfgs.Minimize(Rosenbrock, 1.5 * new RandomSource(1).Normal(torch.CPU, 12, 2), 300, 1e-10);

        Assert.InRange((minimum.Controls - torch.cat([centres, centres.square()], 1)).abs().max().ToDouble(), 0, 5e-3);

        Evaluation Rosenbrock(Tensor controls)
        {
            Tensor x = controls.narrow(1, 0, 1), valley = controls.narrow(1, 1, 1) - x.square();
            return new(controls, ((centres - x).square() + 100 * valley.square()).to(torch.float64), torch.cat([2 * (x - centres) - 400 * x * valley, 200 * valley], 1));
        }
    }
}
