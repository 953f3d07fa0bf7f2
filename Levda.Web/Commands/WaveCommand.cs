using System.CommandLine;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Formats.RunFolders;
using Levda.Web.Waves;

namespace Levda.Web.Commands;

internal static class WaveCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder of a finished tsunami run." };
        var (x, y) = (Coordinate("x"), Coordinate("y"));
        var json = new Option<bool>("--json") { Description = "Write JSON, in metres and seconds." };
        var command = new Command("wave", "Give a tsunami's arrival time and highest wave at a point, with 90% intervals.")
        {
            folder, x, y, json,
        };
        command.SetAction(parsed =>
        {
            var output = parsed.InvocationConfiguration.Output;
            var maps = WaveMaps.Read(parsed.GetRequiredValue(folder));
            var wave = maps.At(parsed.GetRequiredValue(x), parsed.GetRequiredValue(y));
            var fit = FitOf(new RunFolder(parsed.GetRequiredValue(folder)));
            if (parsed.GetValue(json))
                output.WriteLine(JsonSerializer.Serialize(WaveResource.From(maps, wave, fit), Json.Indented));
            else
                Describe("At the nearest grid point", wave, maps, fit, output);
        });
        return command;
    }

    public static void Describe(string heading, WaveAtPoint wave, WaveMaps maps, ModelFit? fit, TextWriter output)
    {
        output.WriteLine($"{heading}, {WaveText.Place(wave)}:");
        foreach (var line in WaveText.Lines(wave))
            output.WriteLine(line);
        if (WaveText.Caution(fit) is { } caution)
            output.WriteLine($"  {caution}");
        output.WriteLine(WaveText.Scope(maps));
    }

    private static Option<double> Coordinate(string axis) => new($"--{axis}")
    {
        Description = $"The point's {axis}, in metres.",
        HelpName = "METRES",
        Required = true,
    };

    /// <summary>Null if the maps were copied without their summary.</summary>
    private static ModelFit? FitOf(RunFolder folder)
    {
        try
        {
            return File.Exists(folder.Summary) ? folder.ReadSummary()?.ModelFit : null;
        }
        catch (JsonException error)
        {
            throw new InputException($"{folder.Summary} is damaged, so it is not known whether the model fits.", error);
        }
    }
}
