using System.CommandLine;
using Levda.Engine.Experiments;

namespace Levda.Web.Commands;

internal static class SimulateCommand
{
    public static Command Create()
    {
        var file = new Option<string>("--out") { Description = "The NetCDF file to write.", HelpName = "FILE.nc", Required = true };
        var command = new Command("simulate", "Run a system's numerical simulator.") { file };
        var spec = new SpecOptions(command, SimulationFile.AllSettings);
        command.SetAction((parsed, cancellation) => Task.Run(
            () =>
            {
                var parameters = SimulationFile.Write(spec.Read(parsed), parsed.GetRequiredValue(file), cancellation);
                var values = parameters.Select(parameter => FormattableString.Invariant($", {parameter.Key} = {parameter.Value}"));
                parsed.InvocationConfiguration.Output.WriteLine($"Wrote {parsed.GetRequiredValue(file)}{string.Concat(values)}.");
            },
            cancellation));
        return command;
    }
}
