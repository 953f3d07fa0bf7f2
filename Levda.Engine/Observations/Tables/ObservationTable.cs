using System.Globalization;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Formats.Tables.Sources;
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
    public static void Write(string path, SystemDescription system, IReadOnlyList<Observation> observations) =>
        CsvOutput.Write(path, observations.Select(item => RecordedRows.LineOf(item, system)).Prepend(RecordedRows.HeaderOf(system)));

    /// <param name="path">The table.</param>
    /// <param name="system">What is observed.</param>
    /// <param name="options">Values for <see cref="TableSettings"/>.</param>
    /// <param name="openEnded">Whether times may lie outside the system's time axis, as they may for a model learned from a record.</param>
    /// <exception cref="InputException">The file is no table, lacks something that the options do not supply, or is ambiguous.</exception>
    public static ObservationTableContent Read(string path, SystemDescription system, Spec options, bool openEnded = false)
    {
        var stated = TableSettings.PairsIn(options, TableSettings.Columns);
        using var table = ITable.Open(path, ColumnRoles.Expecting(system.Variables, stated));
        return new TableReader(table, new ColumnRoles(table, system.Grid.Geographic, system.Variables, stated), system, options).Read(openEnded);
    }
}
