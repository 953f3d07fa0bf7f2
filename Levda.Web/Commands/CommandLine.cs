using System.CommandLine;
using Levda.Engine;
using Levda.Engine.Files;

namespace Levda.Web.Commands;

/// <summary>The <c>levda</c> command. It exits with 0 when done, 1 on failure and 2 on bad input.</summary>
internal static class CommandLine
{
    private const int Failed = 1;
    private const int BadInput = 2;

    public static async Task<int> RunAsync(string[] arguments, TextWriter? output = null, TextWriter? error = null)
    {
        error ??= Console.Error;
        var root = new RootCommand("Levda estimates whole fields, with error bars, from a few noisy sensors.")
        {
            ServeCommand.Create(),
            RunCommand.Create(),
            PlotCommand.Create(),
            WaveCommand.Create(),
            SensorsCommand.Create(),
            InspectCommand.Create(),
            TrainCommand.Create(),
            SimulateCommand.Create(),
            SampleCommand.Create(),
            BenchCommand.Create(),
            StudyCommand.Create(),
            WorkerCommand.Create(),
            InviteCommand.Create(),
            TuneCommand.Create(),
        };

        RunHelp.AttachTo(root);

        // With no command, or with only the server's options, levda serves.
        if (arguments.Length == 0 || (arguments[0].StartsWith("--", StringComparison.Ordinal) && arguments[0] is not ("--help" or "--version")))
            arguments = ["serve", .. arguments];

        // A value may start with @, as a file's name can.
        var parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            await error.WriteLineAsync(Explain(parsed, arguments));
            return BadInput;
        }

        try
        {
            return await parsed.InvokeAsync(new InvocationConfiguration { Output = output ?? Console.Out, Error = error, EnableDefaultExceptionHandler = false });
        }
        catch (Exception failure)
        {
            var cause = failure is AggregateException or TypeInitializationException ? failure.GetBaseException() : failure;
            await error.WriteLineAsync(Environment.GetEnvironmentVariable("LEVDA_TRACE") is not null ? failure.ToString()
                : cause is OperationCanceledException ? "It was cancelled."
                : cause.Message.Split('\n')[0]);
            return cause is InputException ? BadInput : Failed;
        }
    }

    /// <summary>A misspelt word makes the parser stumble over all that follows it, so it alone is named.</summary>
    private static string Explain(ParseResult parsed, string[] arguments)
    {
        var command = parsed.CommandResult.Command;
        if (command is RootCommand && !arguments[0].StartsWith('-'))
            return $"There is no command {UserFile.Quote(arguments[0])}.{Spelling.Suggestion(arguments[0], command.Subcommands.Select(known => known.Name))} See levda --help.";

        var flags = command.Options.Where(option => !option.Hidden).Select(option => option.Name).ToList();
        var unknown = arguments.Select(word => word.Split('=')[0]).FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal) && command.Options.All(option => option.Name != word));
        var cause = unknown is null ? string.Join(' ', parsed.Errors.Select(problem => problem.Message)) : $"There is no option {unknown}.{Spelling.Suggestion(unknown, flags)}";
        return $"{cause} See levda {(command is RootCommand ? "" : command.Name + " ")}--help.";
    }
}
