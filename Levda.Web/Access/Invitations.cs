using Levda.Jobs.Accounts;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Web.Access;

/// <summary>The only way to an account, and the way back to one whose password is lost. Links are relative to the server's address.</summary>
internal sealed class Invitations(LevdaDatabase database)
{
    public static readonly TimeSpan Validity = TimeSpan.FromDays(7);

    /// <summary>Replaces any earlier link for the same name.</summary>
    /// <exception cref="InputException">The caller is not an administrator, or the name will not do.</exception>
    public Task<string> CreateAsync(Caller caller, string name, bool administrator)
    {
        Members.RequireAdministrator(caller);
        return StoreAsync(Members.CheckedName(name), administrator);
    }

    public Task<string> CreateFirstAsync() => StoreAsync(null, administrator: true);

    /// <returns>Null unless the secret is that of an open invitation.</returns>
    public async Task<Invitation?> FindAsync(string secret)
    {
        var hash = Secrets.Hash(secret);
        await using var db = database.Open();
        return await Open(db).SingleOrDefaultAsync(invitation => invitation.SecretHash == hash);
    }

    public async Task<IReadOnlyList<Invitation>> ListAsync()
    {
        await using var db = database.Open();
        return await Open(db).OrderBy(invitation => invitation.ExpiresAt).ToListAsync();
    }

    public async Task WithdrawAsync(Caller caller, string id)
    {
        Members.RequireAdministrator(caller);
        await using var db = database.Open();
        await db.Invitations.Where(invitation => invitation.Id == id).ExecuteDeleteAsync();
    }

    private static IQueryable<Invitation> Open(LevdaContext db)
    {
        var now = DateTime.UtcNow;
        return db.Invitations.Where(invitation => invitation.ExpiresAt > now);
    }

    private async Task<string> StoreAsync(string? name, bool administrator)
    {
        var (secret, now) = (Secrets.New(), DateTime.UtcNow);
        await using var db = database.Open();
        var replaced = (await db.Invitations.ToListAsync()).Where(old => old.ExpiresAt < now || string.Equals(old.UserName, name, StringComparison.OrdinalIgnoreCase));
        db.Invitations.RemoveRange(replaced);
        db.Invitations.Add(new Invitation { Id = Ids.New(), SecretHash = Secrets.Hash(secret), UserName = name, MakesAdministrator = administrator, ExpiresAt = now + Validity });
        await db.SaveChangesAsync();
        return $"sign-in?invitation={secret}";
    }
}
