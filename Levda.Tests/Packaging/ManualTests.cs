using System.Text.RegularExpressions;
using Levda.Tests.Support;
using Levda.Web.Commands;

namespace Levda.Tests.Packaging;

/// <summary>The quick half of <c>scripts/check-docs</c>.</summary>
public sealed partial class ManualTests
{
    private static IEnumerable<string> Pages =>
        Directory.GetFiles(Prerequisites.RepositoryRoot, "*.md").Concat(Directory.GetFiles(Path.Combine(Prerequisites.RepositoryRoot, "docs"), "*.md"));

    [Fact]
    public async Task Every_flag_of_every_printed_command_is_in_that_commands_help()
    {
        var commands = Pages.SelectMany(page => Command().Matches(File.ReadAllText(page).Replace("\\\n", ""))).Select(match => match.Value).Concat(RunHelp.Examples).ToList();

        Assert.InRange(commands.Count, 30, 500);
        foreach (var words in commands.Select(command => command.Split(' ')))
        {
            using var help = new StringWriter();
            Assert.Equal(0, await CommandLine.RunAsync([words[1], "--help"], help));
            Assert.All(words.Where(word => word.StartsWith("--", StringComparison.Ordinal)), flag => Assert.Contains($"  {flag} ", $"{help}", StringComparison.Ordinal));
        }
    }

    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading_that_exist()
    {
        var links = Pages.SelectMany(page => Link().Matches(File.ReadAllText(page)).Select(match => (Page: page, File: match.Groups[1].Value, Heading: match.Groups[2].Value))).ToList();

        Assert.InRange(links.Count, 100, 2000);
        Assert.Equal("", string.Join('\n', links.Where(link =>
        {
            var target = link.File.Length == 0 ? link.Page : Path.Combine(Path.GetDirectoryName(link.Page), link.File);
            return !File.Exists(target) || (link.Heading.Length > 0 && !File.ReadLines(target).Where(line => line.StartsWith('#')).Select(AnchorOf).Contains(link.Heading));
        })));
    }

    private static string AnchorOf(string heading) =>
        string.Concat(heading.TrimStart('#', ' ').ToLowerInvariant().Where(letter => char.IsLetterOrDigit(letter) || letter is ' ' or '-')).Replace(' ', '-');

    [GeneratedRegex(@"^levda +[a-z]+[^#\n]*", RegexOptions.Multiline)]
    private static partial Regex Command();

    [GeneratedRegex(@"\]\((?!http)([^)#]*)#?([^)]*)\)")]
    private static partial Regex Link();
}
