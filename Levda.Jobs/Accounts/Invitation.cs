namespace Levda.Jobs.Accounts;

/// <summary>The right to set an account's password, once. It makes the account if there is none of that name.</summary>
internal sealed class Invitation
{
    public required string Id { get; init; }

    public required string SecretHash { get; init; }

    /// <summary>Null for the first administrator, who chooses their own.</summary>
    public string? UserName { get; init; }

    public bool MakesAdministrator { get; init; }

    public required DateTime ExpiresAt { get; init; }
}
