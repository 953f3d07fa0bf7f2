using System.CommandLine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;
using Levda.Engine.Tools.Tuning;
using static System.FormattableString;

namespace Levda.Web.Commands;

internal static class TuneCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("GRID.json") { Description = "A spec, seeds, and lists of values to try. See examples/tuning." };
        var cache = new Option<string?>("--cache-dir") { Description = "Where things that a method learns are kept for reuse.", HelpName = "DIR" };
        var command = new Command("tune", "Compare settings in twin experiments on validation seeds.") { file, cache };
        command.SetAction((parsed, cancellation) => Task.Run(
            () => Tune(TuningPlan.Read(parsed.GetRequiredValue(file)), new RunOptions { CacheFolder = parsed.GetValue(cache) }, parsed.InvocationConfiguration.Output, cancellation),
            CancellationToken.None));
        return command;
    }

    private static void Tune(TuningPlan plan, RunOptions options, TextWriter output, CancellationToken cancellation)
    {
        output.WriteLine($"Means over seed{(plan.Seeds.Count > 1 ? "s" : "")} {string.Join(", ", plan.Seeds)}, with {Flags(plan.Common)}");
        output.WriteLine($"{"Relative RMSE",13} {"Worst",9} {"RMSE",9} {"SER",6} {"CRPS",9} {"Seconds",8}  Settings");
        var results = new List<TuningResult>();
        foreach (var candidate in plan.Candidates)
        {
            results.Add(plan.Run(candidate, options, cancellation));
            output.WriteLine(Row(results[^1]));
        }

        if (results.Count > 1)
            output.WriteLine(results.Where(result => result.Score is not null).MinBy(result => result.Score) is { } best ? $"Best: {Flags(best.Candidate)}" : "Every candidate diverged.");
    }

    private static string Row(TuningResult result)
    {
        var runs = result.Runs;
        var scores = result.Diverged > 0
            ? $"diverged on {result.Diverged} of {runs.Count}"
            : Invariant($"{result.Score,13:0.00%} {result.Worst,9:0.00%} {runs.Average(run => run.Rmse),9:G4} {runs.Average(run => run.SpreadErrorRatio),6:0.00} {runs.Average(run => run.Crps),9:G3}");
        return Invariant($"{scores,50} {runs.Average(run => run.Seconds.Assimilation),8:0.0}  {Flags(result.Candidate)}");
    }

    private static string Flags(Spec spec) => spec.Values.Count == 0 ? "the defaults" : string.Join(' ', spec.Values.Select(setting =>
    {
        var flag = RunPlan.AllSettings.First(known => known.Key == setting.Key).Flag;
        return setting.Value switch
        {
            IReadOnlyDictionary<string, double> numbers => string.Join(' ', numbers.Select(number => Invariant($"{flag} {number.Key}={number.Value}"))),
            bool on => $"{flag} {(on ? "true" : "false")}",
            var value => Invariant($"{flag} {value}"),
        };
    }));
}
