namespace Levda.Engine.Observations.Tables;

/// <summary>Why a row, or one value of it, cannot be used. It is returned and not thrown, since a file may have millions.</summary>
internal readonly record struct Fault(RejectionReason Reason, string? Detail = null);
