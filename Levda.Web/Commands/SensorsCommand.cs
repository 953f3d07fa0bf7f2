using System.CommandLine;
using Levda.Engine.Files;
using Levda.Engine.Siting;
using Levda.Engine.Systems;
using static System.FormattableString;

namespace Levda.Web.Commands;

internal static class SensorsCommand
{
    private const int Listed = 3;

    public static Command Create()
    {
        var file = new Option<string>("--out")
        {
            Description = "The table of new sensors to write. The present stations' ranks go beside it, in NAME.present.csv. A .json file takes both.",
            HelpName = "FILE.csv",
            Required = true,
        };
        var command = new Command("sensors", "Say where new sensors would cut the error most, and what the present ones are worth.") { file };
        var spec = new SpecOptions(command, SitingSettings.All);
        var engine = new EngineOptions(command);
        command.SetAction((parsed, cancellation) => engine.RunAsync(parsed, () =>
        {
            var (settings, path) = (spec.Read(parsed), parsed.GetRequiredValue(file));
            var system = SensorSiting.Check(settings).System;
            AtomicFile.CheckWritable(path);
            var plan = SensorSiting.Plan(settings, cancellation);
            Write(plan, path, system);
            if (engine.Talks(parsed))
                Describe(plan, path, system, parsed.InvocationConfiguration.Output);
        }));
        return command;
    }

    private static void Write(SensorPlan plan, string path, SystemDescription system)
    {
        if (path.EndsWith(".json", StringComparison.OrdinalIgnoreCase))
        {
            AtomicFile.WriteJson(path, plan);
            return;
        }

        SensorPlan.Write(path, plan.Added, system, withNames: false);
        if (plan.Present.Count > 0)
            SensorPlan.Write(Path.ChangeExtension(path, ".present.csv"), plan.Present, system, withNames: true);
    }

    private static void Describe(SensorPlan plan, string path, SystemDescription system, TextWriter output)
    {
        foreach (var variable in system.Variables)
        {
            var after = plan.Added.LastOrDefault(sensor => sensor.Variable == variable.Name) is { } last ? Invariant($", and {last.Rmse:G4} with the new sensors") : "";
            output.WriteLine(Invariant($"The expected RMSE of {variable.Name} is {plan.Rmse[variable.Name]:G4} {variable.Units} now{after}."));
        }

        if (plan.Present.Count > Listed)
            output.WriteLine($"Worth most: {Names(plan.Present.Take(Listed))}. Worth least: {Names(plan.Present.TakeLast(Listed).Reverse())}.");
        output.WriteLine($"Wrote {path}.");

        static string Names(IEnumerable<SitedSensor> sensors) => string.Join(", ", sensors.Select(sensor => sensor.Station ?? Invariant($"({sensor.X:0.###}, {sensor.Y:0.###})")));
    }
}
