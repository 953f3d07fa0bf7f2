using Levda.Engine.Fields;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Methods;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Writes what the mean and the spread do not show: the increment, and a few single members.</summary>
/// <param name="folder">The run's.</param>
/// <param name="problem">Has the surrogate.</param>
/// <param name="every">The output times between those that are drawn.</param>
internal sealed class DetailMaps(RunFolder folder, AssimilationProblem problem, int every) : IDisposable
{
    public const int Members = 3;

    /// <summary>How many of the latest drawn times have them, so that a long run's disk does not double.</summary>
    public const int Kept = 200;

    // A bounded variable's mean depends on its spread, so its forecast needs members.
    private const int MembersForMoments = 16;

    private Tensor? previous;

    /// <summary>Is called at every output time, drawn or not.</summary>
    /// <param name="step">The output time.</param>
    /// <param name="analysis">The method's.</param>
    /// <param name="mean">Its mean fields, with NaN where the record has no value.</param>
    /// <param name="derive">Makes the derived variables.</param>
    public void Record(int step, Analysis analysis, Tensor mean, Func<Tensor, Tensor>? derive)
    {
        using var scope = torch.NewDisposeScope();
        var states = analysis.States is { } all ? Centred(all, MembersToStep(analysis)) : null;
        if (step % every == 0)
        {
            var increment = Change(step, analysis, states, mean) is var (before, after) ? Complete(after) - Complete(before) : Complete(mean) * double.NaN;
            Tensor[] layers = [increment, .. MembersOf(analysis.Fields).unbind().Select(Complete)];
            MapFrame.Write(folder.Details(step), (int)increment.shape[0], [.. layers.Select(layer => layer.ToFloats())]);
            if (step >= Kept * every)
                File.Delete(folder.Details(step - Kept * every));
        }

        previous?.Dispose();
        previous = states?.Keep();

        Tensor Complete(Tensor fields) => derive is null ? fields + 0 * mean : torch.cat([fields, derive(fields.unsqueeze(0))[0]]);
    }

    public void Dispose() => previous?.Dispose();

    /// <summary>The first few members, moved to have the mean of all.</summary>
    public static Tensor Centred(Tensor states, int count)
    {
        var some = states.narrow(0, 0, Math.Min(count, states.shape[0]));
        return some - some.mean([0]) + states.mean([0]);
    }

    private static Tensor MembersOf(IEnsembleFields fields)
    {
        var members = fields.ReadFirst(Math.Min(Members, fields.Members));
        return fields.Rescaling is { } rescaling ? rescaling.Warps.OverFields(members.flatten(2), (warp, values) => warp.Undo(values)).view(members.shape) : members;
    }

    /// <summary>A flow's step is costly, and nearly linear within the spread, so its mean state stands for the members.</summary>
    private int MembersToStep(Analysis analysis) => analysis.FieldsAhead is not null ? MembersForMoments : problem.Surrogate.Spatial is not null ? 1 : analysis.Fields.Members;

    /// <summary>The forecast from the analysis before, and this analysis. Null where there is no such forecast.</summary>
    private (Tensor Before, Tensor After)? Change(int step, Analysis analysis, Tensor? states, Tensor mean)
    {
        if (previous is null || states is null)
            return analysis.Background is { } background ? (background, mean) : null;

        var clock = problem.Origin + step;
        var forecast = problem.Surrogate.Dynamics.Step(previous, clock - 1);
        if (analysis.FieldsAhead is { } ahead)
        {
            var onePointEach = torch.arange(mean.shape[0], device: mean.device) * problem.System.Grid.Points;
            return (EnsembleStatistics.Gather(ahead(forecast, clock), onePointEach, new RandomSource(0)).Mean, mean);
        }

        var both = problem.Surrogate.Decoder.OnGrid(torch.stack([forecast.mean([0]), states.mean([0])]), clock)(0, 2);
        return (both[0], both[1]);
    }
}
