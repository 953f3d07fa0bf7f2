using System.CommandLine;
using Levda.Engine;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Access;

namespace Levda.Web.Commands;

/// <summary>The way back in for a team whose administrator has lost their password. Whoever can open the database could do as much by hand.</summary>
internal static class InviteCommand
{
    public static Command Create()
    {
        var name = new Argument<string>("NAME") { Description = "The account. It is made if there is none of this name." };
        var administrator = new Option<bool>("--administrator") { Description = "Make the account an administrator." };
        var command = new Command("invite", "Print a one-time link that sets an account's password.") { name, administrator };
        var storage = new StorageOptions(command, required: false);
        command.SetAction(async (parsed, cancellation) =>
        {
            var options = storage.Read(parsed);
            if (!Directory.Exists(options.DataDirectory))
                throw new InputException($"There is no data directory {options.DataDirectory}. Give the server's own with --data-dir.");
            var database = new LevdaDatabase(options, new DataDirectory(options));
            await database.MigrateAsync(cancellation);
            var link = await new Invitations(database).CreateAsync(Caller.Local, parsed.GetRequiredValue(name), parsed.GetValue(administrator));
            await parsed.InvocationConfiguration.Output.WriteLineAsync($"Open this at the server's address, within {Invitations.Validity.Days} days: /{link}");
        });
        return command;
    }
}
