using Levda.Engine;
using Levda.Jobs.Accounts;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;

namespace Levda.Web.Access;

/// <summary>The team's accounts, as an administrator manages them.</summary>
internal sealed class Members(LevdaDatabase database, ILogger<Members> log)
{
    public const int LongestName = 64;

    /// <exception cref="InputException">It will not do.</exception>
    public static string CheckedName(string name) => IsName(name.Trim())
        ? name.Trim()
        : throw new InputException($"A name has 1 to {LongestName} letters, digits, spaces or any of . - _ @ + '");

    public static bool IsName(string name) => name.Length is > 0 and <= LongestName && name.All(letter => char.IsLetterOrDigit(letter) || " .-_@+'".Contains(letter));

    public static void RequireAdministrator(Caller caller)
    {
        if (!caller.IsAdministrator)
            throw new InputException("Only an administrator can do this.");
    }

    public async Task<IReadOnlyList<Account>> ListAsync()
    {
        await using var db = database.Open();
        return await db.Users.OrderBy(account => account.NormalizedUserName).ToListAsync();
    }

    /// <summary>Ends the account's sessions, so that none keeps its old rights.</summary>
    /// <exception cref="InputException">The caller is not an administrator, or it is their own account.</exception>
    public async Task ChangeAsync(Caller caller, string name, bool administrator, bool disabled)
    {
        RequireAdministrator(caller);
        if (name == caller.Name)
            throw new InputException("Ask another administrator to change your own account, so that the team is never left without one.");
        await using var db = database.Open();
        var stamp = Secrets.New();
        await db.Users.Where(account => account.UserName == name).ExecuteUpdateAsync(set => set
            .SetProperty(account => account.IsAdministrator, administrator).SetProperty(account => account.IsDisabled, disabled)
            .SetProperty(account => account.SecurityStamp, stamp).SetProperty(account => account.ConcurrencyStamp, Guid.NewGuid().ToString()));
        log.LogInformation("{Account} changed {Member}: administrator {IsAdministrator}, disabled {IsDisabled}", caller.Name, name, administrator, disabled);
    }

    /// <summary>Signs the account out in every browser.</summary>
    public async Task EndSessionsAsync(string name)
    {
        await using var db = database.Open();
        var stamp = Secrets.New();
        await db.Users.Where(account => account.UserName == name).ExecuteUpdateAsync(set => set
            .SetProperty(account => account.SecurityStamp, stamp).SetProperty(account => account.ConcurrencyStamp, Guid.NewGuid().ToString()));
    }
}
