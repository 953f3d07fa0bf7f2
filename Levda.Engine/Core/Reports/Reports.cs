using System.Text.Json.Serialization;
using Levda.Engine.Scoring;

namespace Levda.Engine.Experiments;

/// <summary>News from a run or a training. With <c>--progress json</c> each is one line of standard output.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "type")]
[JsonDerivedType(typeof(StageReport), "stage")]
[JsonDerivedType(typeof(StepReport), "step")]
[JsonDerivedType(typeof(LossReport), "loss")]
[JsonDerivedType(typeof(WarningReport), "warning")]
public abstract record Report;

/// <summary>Something that the user should know, though the work goes on.</summary>
public sealed record WarningReport(string Message) : Report;

/// <param name="Stage">What is being done, in words for the user.</param>
/// <param name="Fraction">The share of the whole job that is done, roughly in proportion to time.</param>
public sealed record StageReport(string Stage, double Fraction) : Report;

/// <summary>An output time is scored, and its maps, if any were asked for, are on disk.</summary>
public sealed record StepReport(StepMetrics Metrics, double Fraction) : Report;

/// <param name="Curve">What is being fitted. Each name is a chart of its own.</param>
/// <param name="Iteration">The position along the curve.</param>
/// <param name="Training">Relative RMS error on the runs that are fitted.</param>
/// <param name="Validation">The same on held-out runs.</param>
public sealed record LossReport(string Curve, int Iteration, double? Training, double? Validation) : Report;
