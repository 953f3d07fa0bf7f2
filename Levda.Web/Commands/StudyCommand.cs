using System.CommandLine;

namespace Levda.Web.Commands;

internal static class StudyCommand
{
    public static Command Create() => new("study");
}
