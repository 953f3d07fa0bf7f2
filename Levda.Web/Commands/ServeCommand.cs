using System.CommandLine;
using Levda.Jobs;
using Levda.Web.Hosting;

namespace Levda.Web.Commands;

internal static class ServeCommand
{
    public static Command Create()
    {
        var urls = new Option<string?>("--urls") { Description = $"Where to listen. The default is {Server.DefaultUrl}.", HelpName = "URL" };
        var dataDirectory = new Option<string>("--data-dir") { Description = "Where runs, models and uploads are kept.", HelpName = "DIR", DefaultValueFactory = _ => "levda-data" };
        var database = new Option<string?>("--database") { Description = "A PostgreSQL connection string. The default is SQLite in the data directory.", HelpName = "CONNECTION" };
        var workers = new Option<int>("--workers") { Description = "How many runs to work on at once.", HelpName = "N", DefaultValueFactory = _ => 2 };

        var command = new Command("serve", "Serve the app and its API. This is what levda does with no command.") { urls, dataDirectory, database, workers };
        command.SetAction(async (given, cancellation) =>
        {
            await Server.RunAsync(given.GetValue(urls), new JobsOptions(given.GetValue(dataDirectory)!, given.GetValue(database), given.GetValue(workers)), cancellation);
            return 0;
        });
        return command;
    }
}
