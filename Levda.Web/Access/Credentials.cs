using System.Security.Claims;
using Levda.Jobs.Accounts;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;

namespace Levda.Web.Access;

/// <summary>What a cookie or an API token says of its bearer, and whether that still holds.</summary>
internal sealed class Credentials(LevdaDatabase database)
{
    public const string Administrator = "administrator";

    private const string StampClaim = "stamp";
    private const string TokenClaim = "token";

    public static ClaimsPrincipal OfSession(Account account) => Of(account, new Claim(StampClaim, account.SecurityStamp!));

    public static ClaimsPrincipal OfToken(Account account, ApiToken token) => Of(account, new Claim(TokenClaim, token.Id));

    public static Caller CallerOf(ClaimsPrincipal user) => new(user.Identity?.Name, user.IsInRole(Administrator));

    /// <summary>False once the account is disabled or its role changes, the token is revoked, or the session is ended by a new password or by signing out.</summary>
    public async Task<bool> StillHoldAsync(ClaimsPrincipal user, CancellationToken cancellation)
    {
        var (id, stamp, token) = (user.FindFirstValue(ClaimTypes.NameIdentifier), user.FindFirstValue(StampClaim), user.FindFirstValue(TokenClaim));
        var administrator = user.IsInRole(Administrator);
        await using var db = database.Open();
        var account = db.Users.Where(account => account.Id == id && !account.IsDisabled && account.IsAdministrator == administrator);
        return token is null
            ? await account.AnyAsync(account => account.SecurityStamp == stamp, cancellation)
            : await account.AnyAsync(_ => db.ApiTokens.Any(known => known.Id == token), cancellation);
    }

    private static ClaimsPrincipal Of(Account account, Claim proof) => new(new ClaimsIdentity(
        [new(ClaimTypes.NameIdentifier, account.Id), new(ClaimTypes.Name, account.UserName!), new(ClaimTypes.Role, account.IsAdministrator ? Administrator : "member"), proof], proof.Type));
}
