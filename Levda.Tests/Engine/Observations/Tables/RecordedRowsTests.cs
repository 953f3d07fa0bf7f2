using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Tests.Engine.Files;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Observations.Tables;

public sealed class RecordedRowsTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Any_span_of_times_is_found_as_a_search_of_all_rows_finds_it(bool isDated)
    {
        var system = (isDated ? SampleSystems.Globe : SampleSystems.Basin) with { Variables = [new("a,\"b\"", "A", "1"), new("=a", "B", "1")] };
        var random = new RandomSource(4);
        List<Observation> rows = [.. Enumerable.Range(0, 3000).Select(_ => new Observation(random.Index(800) / 4.0, random.Normal(), random.Normal(), random.Index(2), random.Normal(), 1)).OrderBy(row => row.Time)];
        ObservationTable.Write(folder.PathOf("rows.csv"), system, rows);
        File.AppendAllText(folder.PathOf("rows.csv"), RecordedRows.LineOf(rows[^1], system));

        for (var trial = 0; trial < 50; trial++)
        {
            var first = random.Index(840) / 4.0 - 5;
            var last = first + random.Index(40) / 4.0;
            Assert.Equal(rows.Where(row => row.Time >= first && row.Time <= last), RecordedRows.Between(folder.PathOf("rows.csv"), system, first, last));
        }
    }

    [Theory]
    [InlineData("""[{"time": 1, "note": "a,\"b\"", "value": 2.5}, {"value": null, "time": 2}]""")]
    [InlineData("""{"observations": [{"time": 1, "note": "a,\"b\"", "value": 2.5}, {"time": 2}]}""")]
    [InlineData(""" { "time": [1, 2], "note": ["a,\"b\"", null], "value": [2.5, null] }""")]
    public void Rows_and_columns_in_JSON_are_the_same_table(string json)
    {
        var path = folder.PathOf("table");
        File.WriteAllText(path, json);

        using var table = Levda.Engine.Formats.Tables.Sources.TableFiles.OpenFirst(path, column => column.Name is "time" or "value");

        Assert.Equal(["time", "note", "value"], table.Columns.Select(column => column.Name));
        Assert.Equal(["1|2.5", "2|"], Enumerable.Range(0, 3).TakeWhile(_ => table.Next()).Select(_ => $"{table[0]}|{table[2]}"));
    }
}
