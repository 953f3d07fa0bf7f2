using System.CommandLine;
using Levda.Web.Hosting;

namespace Levda.Web.Commands;

internal static class ServeCommand
{
    public static Command Create()
    {
        var urls = new Option<string?>("--urls") { Description = $"Where to listen. The default is {Server.DefaultUrl}. Any address but loopback requires accounts.", HelpName = "URL" };
        var accounts = new Option<bool>("--accounts") { Description = "Require accounts on loopback too, as a server behind a proxy must." };
        var command = new Command("serve", "Serve the app and its API. This is what levda does with no command.") { urls, accounts };
        var jobs = new JobOptions(command, worker: false);
        command.SetAction(async (parsed, cancellation) =>
            await Server.RunAsync(new ServerOptions(parsed.GetValue(urls), parsed.GetValue(accounts), jobs.LogsJson(parsed)), await jobs.ReadAsync(parsed, cancellation), cancellation));
        return command;
    }
}
