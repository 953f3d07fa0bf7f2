using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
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
        var table = ObservationTable.Read(Path, longest, plan.Spec, openEnded: plan.Model?.Kind.IsOpenEnded == true, plan.Operators);
        if (RowsBefore > 0)
        {
            table = table with
            {
                Observations = [.. table.Observations.Select(item => item with { Row = item.Row + RowsBefore })],
                Rejected = [.. table.Rejected.Select(item => item with { Row = item.Row + RowsBefore })],
            };
        }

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
        CheckSensors(plan, table.Observations);
        if (plan.Model?.Manifest.Dataset?.Ranges is { } ranges)
            UnitCheck.Apply(OfUnstatedUnits(table.Observations, plan), system.Variables, ranges, System.IO.Path.GetFileName(Path));
        return table;
    }

    /// <inheritdoc cref="Read"/>
    /// <exception cref="InputException">Or it has no row that can be used.</exception>
    public ObservationTableContent ReadSome(RunPlan plan) => Read(plan) is var table && table.Observations.Count > 0 ? table : throw InputException.For(
        "observations", $"{System.IO.Path.GetFileName(Path)} has no observation that can be used. {RejectedObservation.Describe(table.Rejected, plan.System)}".TrimEnd());

    private static IReadOnlyList<Observation> OfUnstatedUnits(IReadOnlyList<Observation> rows, RunPlan plan)
    {
        if (plan.Spec.Get(TableSettings.Units) is null)
            return rows;
        var names = new VariableNames(new Quantities(plan.System, plan.Operators), new Dictionary<string, int>());
        var stated = names.ForEach(plan.Spec, TableSettings.Units);
        var isStated = plan.System.Variables.Select((variable, index) => (stated[index] ?? stated[names.Find(variable.Layer?.Field ?? variable.Name).Index]) is not null).ToList();
        return [.. rows.Where(row => !isStated[row.Variable])];
    }

    private void CheckSensors(RunPlan plan, IReadOnlyList<Observation> rows)
    {
        var support = plan.Method.SensorsWith(plan.Workload);
        var unsuited = support switch
        {
            SensorSupport.Plain when rows.Any(row => !row.IsPlain) => "sensors that read anything but one variable at one place and time",
            SensorSupport.AnyInstant when rows.Any(row => row.Sensor?.Period > 0) => "means or sums over time",
            _ => null,
        };
        if (unsuited is not null)
        {
            throw InputException.For(
                "observations", $"With this model, {plan.Method.Name} cannot take {unsuited}, and {System.IO.Path.GetFileName(Path)} has some. levda can, with a model learned from a record.");
        }
    }
}
