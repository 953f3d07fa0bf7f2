using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Sources;

namespace Levda.Engine.Observations.Tables;

/// <summary>Why a row, or one value of it, cannot be used. It is returned and not thrown, since a file may have millions.</summary>
internal readonly record struct Fault(RejectionReason Reason, string? Detail = null)
{
    /// <summary>For a cell of the current row.</summary>
    public static Fault Unreadable(ITable table, TableColumn column, string problem) =>
        new(RejectionReason.Unreadable, $"{UserFile.Quote(table[column.Index])} in column {column.Quoted} {problem}");
}
