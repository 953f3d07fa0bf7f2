using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Tests.Support;
using Levda.Web.Access;
using Microsoft.Extensions.Logging.Abstractions;

namespace Levda.Tests.Web.Access;

/// <summary>A server that requires accounts because it listens on every address, and its first administrator. With no workers, its runs stay queued.</summary>
public sealed class TeamServer : IAsyncLifetime
{
    private readonly TemporaryFolder folder = new();

    internal LevdaServer Server { get; private set; }

    internal Client Administrator { get; private set; }

    internal JobsOptions Options => new(folder.Root, Database: null, Workers: 0);

    /// <summary>The server's own database, for doing what its pages do.</summary>
    internal LevdaDatabase Database => new(Options, new(Options));

    internal Invitations Invitations => new(Database);

    internal ApiTokens Tokens => new(Database, NullLogger<ApiTokens>.Instance);

    internal Members Members => new(Database, NullLogger<Members>.Instance);

    public async ValueTask InitializeAsync()
    {
        Server = await LevdaServer.StartAsync(folder.Root, "--urls", "http://0.0.0.0:0", "--workers", "0");
        Administrator = await Client.JoinAsync(Server, Client.FirstLink(Server), "admin");
    }

    public async ValueTask DisposeAsync()
    {
        Administrator?.Dispose();
        await Server.DisposeAsync();
        folder.Dispose();
    }

    internal async Task<Client> JoinAsync(string name) => await Client.JoinAsync(Server, await Invitations.CreateAsync(Caller.Local, name, administrator: false), name);
}
