namespace Levda.Jobs.Accounts;

/// <summary>Lets a script act as an account. Revoking it deletes the row.</summary>
internal sealed class ApiToken
{
    public required string Id { get; init; }

    public required string AccountId { get; init; }

    /// <summary>Reminds its owner what it is for.</summary>
    public required string Name { get; init; }

    public required string SecretHash { get; init; }

    public DateTime CreatedAt { get; init; } = DateTime.UtcNow;
}
