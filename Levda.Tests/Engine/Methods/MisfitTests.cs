using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Methods.Misfits;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Tests.Engine.Methods;

public class MisfitTests
{
    private const int Side = 12;
    private const double Threshold = 6;

    private static readonly Grid Square = new(Axis.Uniform("x", "1", 0, 1, Side), Axis.Uniform("y", "1", 0, 1, Side));
    private static readonly Site[] Sites = [.. Enumerable.Range(0, Side * Side).Select(index => new Site(index % Side, index / Side, 0))];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 10)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_misfit_that_neighbours_share_is_no_outlier_but_a_wild_value_beside_it_is(int seed)
    {
        var random = new RandomSource(seed);
        var (x, y) = (2 + 3 * random.Uniform(), 2 + 3 * random.Uniform());
        double[] scores = [.. Sites.Select(site => random.Normal() + 40 * Math.Exp(-Math.Pow(double.Hypot(site.X - x, site.Y - y) / 1.5, 2) / 2))];
        scores[^1] = -500;

        Assert.InRange(Suspects(scores).Count, 15, 40);
        Assert.Equal([scores.Length - 1], Isolated(scores));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Gross_errors_here_and_there_are_all_outliers(int seed)
    {
        var random = new RandomSource(seed);
        double[] scores = [.. Sites.Select(_ => random.Normal())];
        for (var error = 0; error < 5; error++)
            scores[random.Index(scores.Length)] = (10 + 90 * random.Uniform()) * Math.Sign(random.Normal());

        Assert.Equal(Suspects(scores), Isolated(scores));
    }

    [Theory]
    [InlineData(0.0)]
    [InlineData(0.5)]
    [InlineData(30.0)]
    public void The_record_finds_the_variance_that_the_stated_errors_leave_over(double unexplained)
    {
        var random = new RandomSource(3);
        var record = new MisfitRecord(variables: 2);
        for (var step = 0; step < 10; step++)
            record.Add(step, Misfit.ByVariable(2, Enumerable.Range(0, 1000).Select(index => Draw(variable: index % 2))));

        var found = record.VarianceAt(5);

        Assert.Equal(0, found[0]);
        Assert.InRange(found[1], 0.85 * unexplained, 1.15 * unexplained);
        Assert.InRange(record.VarianceAt(100)[1], 0.8 * unexplained, 1.2 * unexplained);

        Residual Draw(int variable) => new(variable, random.Normal() * Math.Sqrt(1 + variable * unexplained), Variance: 1);
    }

    [Theory]
    [InlineData(10, 29.588)]
    [InlineData(100, 149.449)]
    public void Significance_matches_the_tabled_chi_squared_of_one_in_a_thousand(int count, double chiSquared) =>
        Assert.Equal(3.09, new Misfit(count, chiSquared, 0, 1).Significance, 0.03);

    private static List<int> Suspects(double[] scores) => [.. Enumerable.Range(0, scores.Length).Where(index => Math.Abs(scores[index]) > Threshold)];

    private static List<int> Isolated(double[] scores) => new SharedMisfit(scores, Sites, Square.Geometry).Isolated(Suspects(scores));
}
