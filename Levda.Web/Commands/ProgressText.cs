using System.Diagnostics;
using Levda.Engine.Experiments;

namespace Levda.Web.Commands;

/// <summary>Progress for a person at a terminal: a line for each stage, and one now and then during a long one.</summary>
internal sealed class ProgressText(TextWriter output, TextWriter warnings)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private TimeSpan lastShown;
    private string stage = "";

    public void Show(Report report)
    {
        switch (report)
        {
            case WarningReport warning:
                warnings.WriteLine(warning.Message);
                break;
            case StageReport staged:
                Show(staged.Stage, staged.Fraction);
                break;
            case StepReport step:
                Show(stage, step.Fraction);
                break;
        }
    }

    private void Show(string name, double fraction)
    {
        if (name == stage && clock.Elapsed - lastShown < Patience)
            return;
        (stage, lastShown) = (name, clock.Elapsed);
        output.WriteLine(FormattableString.Invariant($"{lastShown.TotalSeconds,7:0.0} s {fraction,5:0%}  {name}"));
    }
}
