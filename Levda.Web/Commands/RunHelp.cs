using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Levda.Engine.Experiments;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;

namespace Levda.Web.Commands;

/// <summary>The help of <c>levda run</c>, whose many flags go in groups. Other commands keep the usual one.</summary>
internal sealed class RunHelp(HelpAction usual) : SynchronousCommandLineAction
{
    private const int Width = 110;
    private const int Indent = 28;

    public static IReadOnlyList<string> Examples { get; } =
    [
        "levda run --system tsunami --seed 3 --out runs/wave",
        "levda run --system kolmogorov --start anywhere --steps 40 --out runs/flow",
        "levda run --continue runs/flow --steps 60",
        "levda run --model record.levda --observations stations.csv --out runs/mine",
    ];

    public override bool ClearsParseErrors => true;

    public static void AttachTo(RootCommand root)
    {
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new RunHelp((HelpAction)help.Action!);
    }

    public override int Invoke(ParseResult parseResult)
    {
        if (parseResult.CommandResult.Command is not { Name: "run" } command)
            return usual.Invoke(parseResult);

        var output = parseResult.InvocationConfiguration.Output;
        output.WriteLine($"{command.Description}\n\nUsage:\n  levda run [SPEC.json] [options]\n\n{command.Arguments[0].Description}\n\nExamples:\n  {string.Join("\n  ", Examples)}");
        var left = command.Options.Where(option => !option.Hidden).ToList();
        foreach (var (title, flags) in Groups())
        {
            var own = (flags ?? left.Select(option => option.Name)).SelectMany(flag => left.FindAll(option => option.Name == flag)).Distinct().ToList();
            left.RemoveAll(own.Contains);
            output.WriteLine($"\n{title}:");
            own.ForEach(option => output.WriteLine(Describe(option)));
        }

        return 0;
    }

    /// <summary>A flag stands in the first group that names it. The last group takes the rest.</summary>
    private static (string Title, IEnumerable<string>? Flags)[] Groups() =>
    [
        ("Most runs", ["--out", "--system", "--start", "--model", "--observations", "--method", "--members", "--seed"]),
        ("Your own observations", FlagsOf(RunSettings.Observed.Except([RunSettings.Follow]))),
        ("Reading a table", FlagsOf(TableSettings.All)),
        ("A twin experiment", FlagsOf([.. RunSettings.Twin, RunSettings.Steps])),
        ("Runs that go on", ["--continue", "--follow"]),
        ("Results", ["--keep-every", "--pack", "--maps", "--arrival-height"]),
        ("Tuning levda", FlagsOf(MethodCatalog.Get(RunSettings.Method.Default).Settings)),
        ("Tuning the other methods", FlagsOf(MethodCatalog.All.SelectMany(method => method.Settings))),
        ("The process", null),
    ];

    private static IEnumerable<string> FlagsOf(IEnumerable<Setting> settings) => settings.Select(setting => setting.Flag);

    private static string Describe(Option option)
    {
        var name = $"  {option.Name} {option.HelpName}".TrimEnd();
        List<string> lines = name.Length < Indent - 1 ? [name.PadRight(Indent - 1)] : [name, new(' ', Indent - 1)];
        foreach (var word in (option.Description ?? "").Split(' '))
        {
            if (lines[^1].Length + word.Length >= Width)
                lines.Add(new(' ', Indent - 1));
            lines[^1] += " " + word;
        }

        return string.Join('\n', lines);
    }
}
