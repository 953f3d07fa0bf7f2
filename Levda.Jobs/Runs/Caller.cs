namespace Levda.Jobs.Runs;

/// <summary>Who is asking, in a request or on a page.</summary>
/// <param name="Name">Recorded as the owner of what they start. Null where there are no accounts.</param>
/// <param name="IsAdministrator">May change what others own.</param>
internal sealed record Caller(string? Name, bool IsAdministrator)
{
    /// <summary>The one user of a server without accounts.</summary>
    public static Caller Local { get; } = new(null, true);

    public bool MayChange(string? owner) => IsAdministrator || (Name is not null && Name == owner);
}
