using Levda.Engine.Formats.Tables;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Tests.Engine.Files;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Observations.Tables;

public sealed class TableWritingTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_written_table_reads_back_exactly(bool calendar)
    {
        var system = calendar ? SampleSystems.Globe : SampleSystems.Basin;
        var random = new Random(1);
        var observations = Enumerable.Range(0, 500)
            .Select(index => new Observation(
                index % 2 == 0 ? random.NextDouble() * system.Times.End : system.Times.At(random.Next(system.Times.Count)),
                random.NextDouble() * 300,
                random.NextDouble() * 60,
                random.Next(2),
                (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-12, 12)),
                random.NextDouble()))
            .OrderBy(item => item.Time)
            .ToList();

        ObservationTable.Write(folder.PathOf("o.csv"), system, observations);
        var content = ObservationTable.Read(folder.PathOf("o.csv"), system, Spec.Empty);

        Assert.Empty(content.Rejected);
        Assert.Equal(observations, content.Observations);
    }

    [Fact]
    public void Rejected_rows_keep_the_users_text_as_text()
    {
        RejectedObservation[] rejected = [new(7, RejectionReason.UnknownVariable, 86400, -3.5, 2, "=SUM(A1,\"b\")", -1, "@so")];

        CsvOutput.Write(folder.PathOf("r.csv"), [RejectedObservation.HeaderOf(SampleSystems.Globe), rejected[0].Line(SampleSystems.Globe)]);

        Assert.Equal(
            ["row,reason,time,lon,lat,variable,value,detail", "7,unknown-variable,2010-01-02T00:00:00Z,-3.5,2,\"'=SUM(A1,\"\"b\"\")\",-1,'@so"],
            File.ReadAllLines(folder.PathOf("r.csv")));
        Assert.Equal(rejected, RejectedObservation.Read(folder.PathOf("r.csv"), SampleSystems.Globe));
    }
}
