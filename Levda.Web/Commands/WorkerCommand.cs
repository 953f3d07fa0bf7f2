using System.CommandLine;

namespace Levda.Web.Commands;

internal static class WorkerCommand
{
    public static Command Create() => new("worker");
}
