namespace Levda.Engine.Surrogates.Storage;

/// <summary>What a model of waves from any source says of itself.</summary>
/// <param name="SurfaceVariable">The index of the one variable that a start disturbs.</param>
/// <param name="SourceModes">How many shapes a start is made of.</param>
/// <param name="LongestRun">The output times over which its error was measured.</param>
internal sealed record WaveFacts(int SurfaceVariable, int SourceModes, int LongestRun);
