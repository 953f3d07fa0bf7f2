using Levda.Engine.Formats.Tables;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <param name="Observations">Sorted by time.</param>
/// <param name="Rejected">In the order of the file.</param>
internal sealed record ObservationTableContent(IReadOnlyList<Observation> Observations, IReadOnlyList<RejectedObservation> Rejected)
{
    /// <summary>Sentences for the user on what was left out or assumed, beyond the rejected rows.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];
}

/// <summary>Observations as a table, one a row.</summary>
internal static class ObservationTable
{
    private const int MostNotes = 10;

    public static void Write(string path, SystemDescription system, IReadOnlyList<Observation> observations) =>
        CsvOutput.Write(path, observations.Select(item => RecordedRows.LineOf(item, system)).Prepend(RecordedRows.HeaderOf(system)));

    /// <param name="path">The table, a folder or an archive of tables, or several with | between them.</param>
    /// <param name="system">What is observed.</param>
    /// <param name="options">Values for <see cref="TableSettings"/>.</param>
    /// <param name="openEnded">Whether times may lie outside the system's time axis, as they may for a model learned from a record.</param>
    /// <param name="operators">The user's own kinds of sensor.</param>
    /// <exception cref="InputException">The file is no table, lacks something that the options do not supply, or is ambiguous.</exception>
    public static ObservationTableContent Read(
        string path, SystemDescription system, Spec options, bool openEnded = false, IReadOnlyList<SensorOperator>? operators = null)
    {
        var source = new TableSource(new Quantities(system, operators), options);
        using var files = TableFiles.At(path);
        var parts = source.Without(files.Paths).ConvertAll(file =>
        {
            using var opened = files.Open(file, source.IsExpected, sheet: options.Get(TableSettings.Sheet));
            var (table, roles) = source.Arrange(opened);
            return (table.FileName, Content: new TableReader(table, roles, source.Quantities, options).Read(openEnded));
        });
        return parts is [var only] ? only.Content : Merge(parts, system);
    }

    /// <summary>Downloads often overlap, so a row that an earlier file has is a repeat.</summary>
    private static ObservationTableContent Merge(List<(string FileName, ObservationTableContent Content)> parts, SystemDescription system)
    {
        if (parts.Sum(part => (long)part.Content.Observations.Count) > ITable.MaximumValues)
            throw new InputException($"The files have more than the {ITable.MaximumValues:N0} observations that a table may have. Thin them, or split them by time.");
        HashSet<Observation> seen = [];
        List<Observation> kept = [];
        List<RejectedObservation> rejected = [];
        foreach (var (fileName, (observations, refused)) in parts)
        {
            var isNew = observations.ToLookup(seen.Add);
            kept.AddRange(isNew[true]);
            var all = refused.Concat(isNew[false].Select(row => RejectedObservation.Of(row, system, RejectionReason.Repeat)));
            rejected.AddRange(all.Select(row => row with { Detail = row.Detail is null ? $"it is in {fileName}" : $"{row.Detail}, in {fileName}" }));
        }

        return new([.. kept.OrderBy(row => row.Time)], rejected) { Notes = [.. parts.SelectMany(part => part.Content.Notes).Distinct().Take(MostNotes)] };
    }
}
