using System.CommandLine;
using Levda.Engine.Files;
using Levda.Engine.Tools.Samples;

namespace Levda.Web.Commands;

internal static class SampleCommand
{
    public static Command Create()
    {
        var folder = new Option<string>("--out") { Description = "The folder for the files.", HelpName = "DIR", Required = true };
        var command = new Command("sample", "Write a synthetic record, observations and their truth, to try Levda on files.") { folder };
        command.SetAction(parsed =>
        {
            AtomicFile.CheckWritable(Path.Combine(parsed.GetRequiredValue(folder), SampleSea.RecordFile));
            new SampleSea().Write(parsed.GetRequiredValue(folder));
            parsed.InvocationConfiguration.Output.WriteLine($"Wrote {SampleSea.RecordFile}, {SampleSea.BuoysFile} and {SampleSea.TruthFile} in {parsed.GetRequiredValue(folder)}.");
        });
        return command;
    }
}
