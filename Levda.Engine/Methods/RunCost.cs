namespace Levda.Engine.Methods;

/// <summary>A rough forecast of what a method needs on two CPU cores.</summary>
internal sealed record RunCost(TimeSpan Time, long Bytes);
