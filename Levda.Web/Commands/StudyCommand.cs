using System.CommandLine;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Jobs.Studies;
using Levda.Web.Compare;
using Levda.Web.Layout;
using Levda.Web.Studies;

namespace Levda.Web.Commands;

internal static class StudyCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE.json") { Description = $"A study's file, or the name of a ready study: {string.Join(", ", ReadyStudies.Keys)}." };
        var folder = new Option<string>("--out") { Description = "The folder for the tables and figures. Studies can share one, and then share their runs.", HelpName = "DIR", Required = true };
        var runs = new Option<string?>("--runs-dir") { Description = "Where finished runs are kept for reuse. The default is runs, under --out.", HelpName = "DIR" };
        var seeds = new Option<string?>("--seeds") { Description = "Seeds in place of the study's own, such as 1-3,7.", HelpName = "LIST" };
        var only = new Option<string[]>("--only") { Description = "Keep the runs with these values of a setting, or of variant. Repeat it for several settings.", HelpName = "KEY=A,B" };
        var fields = new Option<bool>("--fields") { Description = "Write all the files of levda run for each run, analysis.nc among them." };
        var dryRun = new Option<bool>("--dry-run") { Description = "List the runs and their estimated time, and do none." };
        var cache = new Option<string?>("--cache-dir") { Description = "Where things that a method learns are kept for reuse.", HelpName = "DIR" };
        var workers = new Option<int?>("--workers") { Description = "Seeds to work on at once, with one thread each. The default is one for each core, as memory allows.", HelpName = "N" };
        var command = new Command("study", "Run every combination of some settings over several seeds, and compare the results.") { file, folder, runs, seeds, only, fields, dryRun, cache, workers };
        command.SetAction((parsed, cancellation) => Task.Run(
            () =>
            {
                var (source, output) = (parsed.GetRequiredValue(file), parsed.InvocationConfiguration.Output);
                var plan = Plan(source, parsed.GetValue(seeds), parsed.GetValue(only) ?? []);
                var store = new FinishedRuns(parsed.GetValue(runs) ?? Path.Combine(parsed.GetRequiredValue(folder), "runs"), parsed.GetValue(fields));
                var finished = plan.Cases.Select(store.IdOf).Distinct().Select(id => (Id: id, Run: store.Find(id))).Where(item => item.Run is not null).ToDictionary(item => item.Id, item => item.Run!);
                var waiting = plan.Cases.DistinctBy(store.IdOf).Where(item => !finished.ContainsKey(store.IdOf(item))).ToList();
                Announce(plan, waiting, finished.Count, parsed.GetValue(dryRun), output);
                if (parsed.GetValue(dryRun))
                    return 0;

                var results = new StudyOutput(parsed.GetRequiredValue(folder), Path.GetFileNameWithoutExtension(source));
                AtomicFile.CheckWritable(results.Report);
                var runner = new StudyRunner(store, finished, new RunOptions { CacheFolder = parsed.GetValue(cache) }, output, parsed.InvocationConfiguration.Error);
                var failures = runner.Carry(waiting, parsed.GetValue(workers), cancellation);
                output.WriteLine($"\n{results.Write(plan, Comparison.OfStudy(plan.Cases.Select(item => Compared(item, store.IdOf(item), finished))), finished)}");
                output.WriteLine($"The tables and figures are in {parsed.GetRequiredValue(folder)}.");
                if (failures > 0)
                    parsed.InvocationConfiguration.Error.WriteLine($"{Format.Count(failures, "run")} failed. The same command tries them again.");
                return failures > 0 ? 1 : 0;
            },
            CancellationToken.None));
        return command;
    }

    private static StudyPlan Plan(string source, string? seeds, string[] only)
    {
        if (!File.Exists(source) && ReadyStudies.Find(source) is null && Spelling.Suggestion(source, ReadyStudies.Keys) is { Length: > 0 } suggestion)
            throw new InputException($"There is no file or ready study {UserFile.Quote(source)}.{suggestion}");

        var file = (File.Exists(source) ? null : ReadyStudies.Find(source)) ?? StudyFile.Read(source);
        var plan = StudyPlan.From(seeds is null ? file : file with { Seeds = SeedList.Parse(seeds) }, RunPlan.From);
        foreach (var narrowing in only)
        {
            if (narrowing.Split('=', 2, StringSplitOptions.TrimEntries) is not [var key, var text] || text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) is not [_, ..] values)
                throw new InputException($"--only takes a setting and its values, such as method=levda,ld-ensf, and not {UserFile.Quote(narrowing)}.");
            plan = plan.Only(RunPlan.AllSettings.FirstOrDefault(setting => JsonNamingPolicy.KebabCaseLower.ConvertName(setting.Key) == key)?.Key ?? key, values);
        }

        return plan;
    }

    private static void Announce(StudyPlan plan, List<StudyCase> waiting, int reused, bool inDetail, TextWriter output)
    {
        static string Estimate(IEnumerable<StudyCase> cases) => Format.Duration(StudyPlan.SecondsFor(cases));

        foreach (var reason in plan.LeftOut)
            output.WriteLine($"Left out: {reason}");
        foreach (var cases in waiting.Where(_ => inDetail).GroupBy(item => item.Arm))
            output.WriteLine($"{Estimate(cases),8}  {cases.Key.Title}: seeds {SeedList.Format(cases.Select(item => item.Seed))}");
        output.WriteLine($"{Format.Count(waiting.Count + reused, "run")}: {reused} reused, {waiting.Count} to do{(waiting.Count > 0 ? $" in about {Estimate(waiting)}" : "")}.");
    }

    private static ComparedRun Compared(StudyCase item, string id, Dictionary<string, FinishedRun> finished)
    {
        var (plan, summary) = (item.Arm.Plan!, finished.GetValueOrDefault(id)?.Summary);
        var spec = plan.ChoosesModel ? summary?.Spec ?? plan.Request : plan.Spec;
        return new ComparedRun(id, spec.With(CommonSettings.Seed, item.Seed), summary is null ? RunState.Failed : RunState.Succeeded, summary)
        {
            Variant = item.Arm.Variant,
            Varied = item.Arm.Varied,
            ModelChecksum = plan.ChoosesModel ? summary?.ModelChecksum : plan.Model?.Checksum,
        };
    }
}
