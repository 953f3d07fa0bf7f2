using System.CommandLine;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Scoring;
using Levda.Web.Stations;
using static System.FormattableString;

namespace Levda.Web.Commands;

internal static class RunCommand
{
    public static Command Create()
    {
        var output = new Option<string?>("--out") { Description = "The folder for the results.", HelpName = "DIR" };
        var earlier = new Option<string?>("--continue") { Description = "Take the run in this folder further, with more --observations or --steps.", HelpName = "DIR" };
        var maps = new Option<bool>("--maps") { Description = "Also write the fields for the app's maps." };

        // A worker gives these two.
        var reported = new Option<int?>("--reported") { Hidden = true };
        var appended = new Option<string[]>("--appended") { Hidden = true };
        var command = new Command("run", "Assimilate observations: your own, or those of a simulated truth.") { output, earlier, reported, appended };
        var spec = new SpecOptions(command, RunPlan.AllSettings);
        var engine = new EngineOptions(command);
        command.Add(maps);
        command.SetAction((parsed, cancellation) => engine.RunAsync(parsed, () =>
        {
            var folder = FolderOf(parsed.GetValue(output), parsed.GetValue(earlier));
            var options = new RunOptions
            {
                Maps = parsed.GetValue(maps),
                CacheFolder = engine.CacheFolder(parsed),
                Progress = engine.Listener(parsed),
                Reported = parsed.GetValue(reported),
            };
            var summary = parsed.GetValue(earlier) is not null ? Experiment.Continue(folder, spec.Read(parsed), options, cancellation)
                : options.Reported is not null ? Experiment.CatchUp(spec.Read(parsed), folder, parsed.GetValue(appended) ?? [], options, cancellation)
                : Experiment.Run(spec.Read(parsed), folder, options, cancellation);
            if (engine.Talks(parsed))
                Describe(summary, folder, parsed.InvocationConfiguration.Output);
        }));
        return command;
    }

    private static string FolderOf(string? output, string? earlier)
    {
        if (output is not null && earlier is not null && Path.GetRelativePath(output, earlier) != ".")
            throw new InputException("--continue writes into the run's own folder, so leave out --out.");
        return earlier ?? output ?? throw new InputException("Name a folder for the results (--out), or a run to take further (--continue).");
    }

    private static void Describe(RunSummary summary, string folder, TextWriter output)
    {
        if (summary.Rmse is not null)
            output.WriteLine(Invariant($"Relative RMSE {summary.RelativeRmse:0.00%}, RMSE {summary.Rmse:G4}, spread-error ratio {summary.SpreadErrorRatio:0.00}, CRPS {summary.Crps:G3}."));
        if (summary.ByArea is { RelativeRmse: not null } byArea)
            output.WriteLine(Invariant($"Weighted by area, the error is {byArea.RelativeRmse:0.00%} of the truth's variability, and the ratio {byArea.SpreadErrorRatio:0.00}."));
        if (summary.Forecast is { Rmse: not null } forecast)
            output.WriteLine(Invariant($"Over the {forecast.Steps} forecast steps: RMSE {forecast.Rmse:G4}, spread-error ratio {forecast.SpreadErrorRatio:0.00}."));
        foreach (var (name, scores) in summary.HeldBack?.Variables ?? Enumerable.Empty<KeyValuePair<string, HeldBackScores>>())
            output.WriteLine(Invariant($"Held-back {name}, {scores.Observations} observations: RMSE {scores.Rmse:G4}, CRPS {scores.Crps:G3}, {scores.Coverage:0%} inside the 90% interval."));
        foreach (var (name, found) in summary.Stations ?? Enumerable.Empty<KeyValuePair<string, StationFindings>>())
            output.WriteLine(StationText.Describe(name, found));
        foreach (var (name, scores) in summary.CrossValidation ?? Enumerable.Empty<KeyValuePair<string, CrossValidationScores>>())
            output.WriteLine(StationText.Describe(name, scores));
        if (summary is { Rmse: null, Innovations: { } innovations })
            output.WriteLine(Invariant($"Chi-squared per observation {innovations.ChiSquared:0.00}; it is near 1 when the errors are as stated."));
        foreach (var (name, estimate) in summary.Parameters)
            output.WriteLine(Invariant($"{name} = {estimate.Mean:G6} ± {estimate.Spread:G3}{(estimate.Truth is { } truth ? Invariant($" (truth {truth:G6})") : "")}"));
        if (summary.ModelFit?.Choice is { } choice)
            output.WriteLine(choice.Reason);
        if (summary.ModelFit is { } fit)
            output.WriteLine(fit.Message);
        if (summary.Waves is { } waves)
            WaveCommand.Describe("At the worst point on the coast", waves.WorstOnCoast, WaveMaps.Read(folder), summary.ModelFit, output);
        if (summary.Seconds.Training > 0)
            output.WriteLine(Invariant($"Training the method's network took {summary.Seconds.Training:0.0} s. It is kept for later runs."));
        output.WriteLine(Invariant($"Assimilated {summary.Observations.Used} observations in {summary.Seconds.Assimilation:0.00} s. The results are in {folder}."));
    }
}
