using Levda.Engine;
using Levda.Jobs.Accounts;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.AspNetCore.Identity;
using Microsoft.EntityFrameworkCore;

namespace Levda.Web.Access;

/// <summary>Checks and sets passwords, through ASP.NET Core Identity. Each method throws an <see cref="InputException"/> with a sentence for the user.</summary>
internal sealed class Passwords(IServiceScopeFactory scopes, ILogger<Passwords> log) : IDisposable
{
    public const int Shortest = 12;
    public const int WrongGuessesAllowed = 5;

    public static readonly TimeSpan LockOut = TimeSpan.FromMinutes(15);

    // Identity loses count of wrong guesses that come at the same moment.
    private readonly SemaphoreSlim turn = new(1);

    /// <summary>Its refusal is the same whatever the cause, so that it does not tell which names exist.</summary>
    public Task<Account> CheckAsync(string name, string password) => InTurnAsync(async (signIn, _) =>
    {
        var account = Members.IsName(name.Trim()) ? await signIn.UserManager.FindByNameAsync(name.Trim()) : null;
        if (account is null || account.IsDisabled || await signIn.UserManager.IsLockedOutAsync(account))
        {
            // Takes as long as a check would.
            signIn.UserManager.PasswordHasher.HashPassword(new Account(), password);
        }
        else if ((await signIn.CheckPasswordSignInAsync(account, password, lockoutOnFailure: true)).Succeeded)
        {
            return account;
        }

        log.LogWarning("A password was refused for {Account}", account?.UserName ?? "an unknown name");
        throw new InputException($"The name or the password is wrong, or the account is locked, as it is for {LockOut.Minutes} minutes after {WrongGuessesAllowed} wrong passwords.");
    });

    /// <summary>Ends the account's sessions.</summary>
    public async Task ChangeAsync(Caller caller, string present, string replacement)
    {
        var id = (await CheckAsync(caller.Name ?? "", present)).Id;
        await InTurnAsync(async (signIn, _) =>
        {
            var account = (await signIn.UserManager.FindByIdAsync(id))!;
            Require(await signIn.UserManager.ChangePasswordAsync(account, present, replacement));
            return account;
        });
        log.LogInformation("{Account} changed their password", caller.Name);
    }

    /// <summary>Uses the invitation up, unless the name or the password is refused.</summary>
    /// <param name="invitation">An open one.</param>
    /// <param name="chosenName">Counts only where the invitation names nobody.</param>
    /// <param name="password">The new password.</param>
    public Task<Account> AcceptAsync(Invitation invitation, string chosenName, string password) => InTurnAsync(async (signIn, db) =>
    {
        var (users, name) = (signIn.UserManager, invitation.UserName ?? Members.CheckedName(chosenName));
        await using var transaction = await db.Database.BeginTransactionAsync();
        if (await db.Invitations.Where(open => open.Id == invitation.Id).ExecuteDeleteAsync() == 0)
            throw new InputException("This link has already been used.");

        // Once there is an account, the link for the first one must not make another.
        await db.Invitations.Where(open => open.UserName == null).ExecuteDeleteAsync();
        if (invitation.UserName is not null && await users.FindByNameAsync(name) is { } account)
        {
            if (account.IsDisabled)
                throw new InputException("This account is disabled. An administrator can enable it.");

            // Whoever knew the old password may have made tokens with it.
            await db.ApiTokens.Where(token => token.AccountId == account.Id).ExecuteDeleteAsync();
            (account.IsAdministrator, account.LockoutEnd, account.AccessFailedCount) = (account.IsAdministrator || invitation.MakesAdministrator, null, 0);
            Require(await users.RemovePasswordAsync(account));
            Require(await users.AddPasswordAsync(account, password));
        }
        else
        {
            account = new Account { UserName = name, IsAdministrator = invitation.MakesAdministrator };
            Require(await users.CreateAsync(account, password));
        }

        await transaction.CommitAsync();
        log.LogInformation("{Account} accepted an invitation", account.UserName);
        return account;
    });

    public void Dispose() => turn.Dispose();

    private static void Require(IdentityResult result)
    {
        if (!result.Succeeded)
            throw new InputException(string.Join(' ', result.Errors.Select(error => error.Description)));
    }

    /// <summary>With a scope of its own: a page's lasts as long as the page, and would go on seeing an account as it first did.</summary>
    private async Task<Account> InTurnAsync(Func<SignInManager<Account>, LevdaContext, Task<Account>> work)
    {
        await turn.WaitAsync();
        try
        {
            await using var scope = scopes.CreateAsyncScope();
            return await work(scope.ServiceProvider.GetRequiredService<SignInManager<Account>>(), scope.ServiceProvider.GetRequiredService<LevdaContext>());
        }
        finally
        {
            turn.Release();
        }
    }
}
