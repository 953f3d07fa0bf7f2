using System.Net;
using Levda.Jobs.Database;
using Microsoft.EntityFrameworkCore;

namespace Levda.Web.Access;

/// <summary>Whether this server requires accounts. It goes by the addresses that were really bound, however they were configured.</summary>
internal sealed class AccessMode(LevdaDatabase database, Invitations invitations)
{
    private readonly TaskCompletionSource decided = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public bool RequiresAccounts { get; private set; } = true;

    /// <summary>Requests wait for this, since the server listens a moment before it knows where.</summary>
    public Task Decided => decided.Task;

    public static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    /// <returns>The link that makes the first administrator, if one is needed.</returns>
    public async Task<string?> DecideAsync(IEnumerable<string> addresses, bool accountsAskedFor)
    {
        await using var db = database.Open();
        var hasAccounts = await db.Users.AnyAsync();
        RequiresAccounts = accountsAskedFor || hasAccounts || !addresses.All(address => IsLoopback(BindingAddress.Parse(address).Host));
        decided.SetResult();
        return RequiresAccounts && !hasAccounts ? await invitations.CreateFirstAsync() : null;
    }
}
