using Levda.Engine.Scoring;
using Levda.Engine.Surrogates.Flows;
using Levda.Tests.Engine.Files;

namespace Levda.Tests.Engine.Scoring;

public class AreaScorerTests
{
    [Fact]
    public void An_error_north_of_thirty_degrees_counts_for_a_quarter_of_the_globe()
    {
        using var scope = torch.NewDisposeScope();
        var system = SampleSystems.Globe with { Grid = SphereLattice.Regular(6), Variables = [new("t", "T", "K")] };
        using var scorer = new AreaScorer(system, torch.CPU);
        var error = torch.zeros(1, 6, 12);
        error.narrow(1, 4, 2).fill_(2);

        foreach (var value in new[] { 290f, 280 })
            scorer.Add(new EnsembleStatistics(error + value, torch.full([1, 6, 12], 4f)), torch.full([1, 6, 12], value));

        var scores = scorer.Summarize();
        Assert.Equal(1, scores.Variables["t"].Rmse.Value, 1e-5);
        Assert.Equal(1.0 / 5, scores.RelativeRmse.Value, 1e-4);
        Assert.Equal(2, scores.SpreadErrorRatio.Value, 1e-5);
    }
}
