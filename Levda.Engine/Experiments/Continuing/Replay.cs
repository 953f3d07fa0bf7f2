using System.Text.Json;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments.Continuing;

/// <summary>Makes a run's inputs whole again from its results, for a folder that has no state to go on from, as those of 0.1.0 have not.</summary>
internal static class Replay
{
    /// <summary>The settings of a finished run, with no rows yet.</summary>
    /// <exception cref="InputException">The folder holds no run.</exception>
    public static RunInputs InputsOf(RunFolder folder)
    {
        if (!File.Exists(folder.Summary))
            throw new InputException($"{folder.Root} holds no run that can go on.");
        try
        {
            var summary = folder.ReadSummary();

            // 0.1.0 had only the specialists.
            var spec = Spec.Empty.With(CommonSettings.Start, "shared").With(summary.Spec);
            return new RunInputs(Guid.NewGuid().ToString("N"), spec, Environment.CurrentDirectory, summary.ModelChecksum, Directory.Exists(folder.Maps))
            {
                Choice = summary.ModelFit?.Choice,
                IsDone = true,
            };
        }
        catch (JsonException error)
        {
            throw new InputException($"{folder.Summary} is damaged, so the run cannot go on.", error);
        }
    }

    /// <summary>All the rows that a run has had.</summary>
    /// <param name="folder">Has those that were recorded.</param>
    /// <param name="plan">The run.</param>
    /// <param name="kept">Those that its inputs still hold, if it has any.</param>
    /// <exception cref="InputException">The recorded rows are gone.</exception>
    public static ObservedTable TableOf(RunFolder folder, RunPlan plan, ObservedTable? kept)
    {
        if (kept is { DroppedBefore: null })
            return kept;
        if (!File.Exists(folder.Observations))
            throw new InputException($"{folder.Observations} is gone, so the run cannot go on.");
        var table = kept is null ? ReadWhole(folder, plan) : Rejoin(folder, plan, kept);
        var recorded = RejectedObservation.Read(folder.Rejected, table.SystemOf(plan)).Where(row => !RejectedObservation.IsByMethod(row.Reason));
        return table with { Rejected = [.. recorded.Take(kept?.RejectedBefore ?? int.MaxValue), .. kept?.Rejected ?? []], RejectedBefore = 0, DroppedBefore = null };
    }

    private static ObservedTable ReadWhole(RunFolder folder, RunPlan plan)
    {
        var plain = TableSettings.All.Aggregate(plan.Spec, (spec, setting) => spec.With(setting.Key, null)).With(TableSettings.Missing, "none");
        return ObservedTable.Read(plan with { Spec = plain }, new TablePiece(folder.Observations));
    }

    private static ObservedTable Rejoin(RunFolder folder, RunPlan plan, ObservedTable kept)
    {
        var quantities = new Quantities(plan.System, plan.Operators);
        var dropped = RecordedRows.From(folder.Observations, kept.SystemOf(plan), 0).TakeWhile(row => kept.StepOf(row) < kept.DroppedBefore)
            .Select(row => quantities.OperatorOf(row) is { } reader ? row with { Variable = quantities.SitesOf(reader, row.Site.Place)[0].Variable } : row);
        return kept.With(new([.. dropped], []), plan);
    }
}
