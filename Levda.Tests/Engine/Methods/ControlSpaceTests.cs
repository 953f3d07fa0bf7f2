using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;

namespace Levda.Tests.Engine.Methods;

public class ControlSpaceTests
{
    [Theory]
    [InlineData(100, 52, 3)]
    [InlineData(100, 5, 5)]
    [InlineData(10, 52, 3)]
    [InlineData(10, 52, 9)]
    [InlineData(2, 1, 1)]
    public void A_reduced_space_has_the_ensembles_rank_and_gives_its_members_back(int members, int latent, int rank)
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(members + latent + rank);
        var states = 3 + random.CentredNormal(torch.CPU, members, rank).mm(random.CentredNormal(torch.CPU, rank + 1, latent).narrow(0, 0, rank));

        var space = ControlSpace.Spanning(null, 0, states, reduce: true);

        Assert.Equal(rank, space.Size);
        Assert.Equal(0, (space.Integrate(space.Members)[0] - states).abs().max().ToDouble(), 1e-4);
        Assert.Equal(0, (space.Members.t().mm(space.Members) / (members - 1) - torch.eye(rank)).abs().max().ToDouble(), 1e-5);
    }

    [Theory]
    [InlineData(20, 4)]
    [InlineData(4, 20)]
    public void Identical_members_keep_one_coordinate_that_moves_nothing(int members, int latent)
    {
        using var scope = torch.NewDisposeScope();

        var space = ControlSpace.Spanning(null, 0, torch.ones(members, latent), reduce: true);

        Assert.Equal(1, space.Size);
        Assert.Equal(0, (space.Integrate(space.Members)[0] - 1).abs().max().ToDouble());
    }
}
