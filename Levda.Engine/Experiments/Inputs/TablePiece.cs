using Levda.Engine.Experiments.Planning;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>A file of observations for a run.</summary>
/// <param name="Path">Where it is.</param>
/// <param name="RowsBefore">Adds to the rows' numbers, where it is the end of a longer file.</param>
internal sealed record TablePiece(string Path, int RowsBefore = 0)
{
    /// <summary>Its rows, with times on the model's own axis. It needs no TorchSharp.</summary>
    /// <exception cref="InputException">It cannot be read, or the method cannot take its times.</exception>
    public ObservationTableContent Read(RunPlan plan)
    {
        var (system, times) = (plan.System, plan.System.Times);
        var longest = system with { Times = times with { Count = plan.Subject.LongestRun ?? times.Count } };
        var table = ObservationTable.Read(Path, longest, plan.Spec, openEnded: plan.Model?.Kind.IsOpenEnded == true);
        if (RowsBefore > 0)
            table = table with { Rejected = [.. table.Rejected.Select(item => item with { Row = item.Row + RowsBefore })] };
        if (plan.Model?.Manifest.Dataset?.Mask is { } mask)
        {
            var hidden = table.Observations.ToLookup(item => mask.Hides(system.Grid.Geometry, item.Site));
            table = table with
            {
                Observations = [.. hidden[false]],
                Rejected = [.. table.Rejected, .. hidden[true].Select(item => RejectedObservation.Of(item, system, RejectionReason.Masked))],
            };
        }
        if (!plan.Method.Capabilities.IrregularTimes && !new ObservationSchedule(times, table.Observations).AllOnSteps)
            throw InputException.For("observations", $"{plan.Method.Name} cannot take observations between the output times, and {System.IO.Path.GetFileName(Path)} has some.");
        return table;
    }

    /// <inheritdoc cref="Read"/>
    /// <exception cref="InputException">Or it has no row that can be used.</exception>
    public ObservationTableContent ReadSome(RunPlan plan) => Read(plan) is var table && table.Observations.Count > 0 ? table : throw InputException.For(
        "observations", $"{System.IO.Path.GetFileName(Path)} has no observation that can be used. {RejectedObservation.Describe(table.Rejected, plan.System)}".TrimEnd());
}
