using System.Security.Claims;
using Levda.Engine;
using Levda.Jobs.Accounts;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Web.Access;

/// <summary>Each member's own API tokens. Only pages make them: a token that could make another would outlive its revocation.</summary>
internal sealed class ApiTokens(LevdaDatabase database, ILogger<ApiTokens> log)
{
    public const int LongestName = 100;

    private const int MostPerAccount = 50;

    // Lets people and secret scanners recognise one.
    private const string Prefix = "levda_";

    /// <returns>The token, which is not stored and cannot be shown again.</returns>
    /// <exception cref="InputException">The name will not do, or there are too many.</exception>
    public async Task<string> CreateAsync(Caller caller, string name)
    {
        if ((name = name.Trim()).Length is 0 or > LongestName || name.Any(char.IsControl))
            throw new InputException($"Say what the token is for, in one line of at most {LongestName} characters.");
        await using var db = database.Open();
        if (await OwnedBy(caller, db).CountAsync() >= MostPerAccount)
            throw new InputException($"An account may have {MostPerAccount} tokens. Revoke one first.");

        var secret = Prefix + Secrets.New();
        var account = await db.Users.SingleAsync(account => account.UserName == caller.Name);
        db.ApiTokens.Add(new ApiToken { Id = Ids.New(), AccountId = account.Id, Name = name, SecretHash = Secrets.Hash(secret) });
        await db.SaveChangesAsync();
        log.LogInformation("{Account} made an API token", caller.Name);
        return secret;
    }

    public async Task<IReadOnlyList<ApiToken>> ListAsync(Caller caller)
    {
        await using var db = database.Open();
        return await OwnedBy(caller, db).OrderByDescending(token => token.CreatedAt).ToListAsync();
    }

    public async Task RevokeAsync(Caller caller, string id)
    {
        await using var db = database.Open();
        if (await OwnedBy(caller, db).Where(token => token.Id == id).ExecuteDeleteAsync() > 0)
            log.LogInformation("{Account} revoked an API token", caller.Name);
    }

    /// <returns>Null unless it is a token of an account that is not disabled.</returns>
    public async Task<ClaimsPrincipal?> BearerOfAsync(string secret)
    {
        var hash = Secrets.Hash(secret);
        await using var db = database.Open();
        var found = await (from token in db.ApiTokens
                           join account in db.Users on token.AccountId equals account.Id
                           where token.SecretHash == hash && !account.IsDisabled
                           select new { token, account }).SingleOrDefaultAsync();
        return found is null ? null : Credentials.OfToken(found.account, found.token);
    }

    private static IQueryable<ApiToken> OwnedBy(Caller caller, LevdaContext db) =>
        db.ApiTokens.Where(token => db.Users.Any(account => account.Id == token.AccountId && account.UserName == caller.Name));
}
