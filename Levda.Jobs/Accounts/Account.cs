using Microsoft.AspNetCore.Identity;

namespace Levda.Jobs.Accounts;

/// <summary>A member of the team. Runs are owned by name, so an account is disabled and never deleted or renamed.</summary>
internal sealed class Account : IdentityUser
{
    public bool IsAdministrator { get; set; }

    public bool IsDisabled { get; set; }

    public DateTime CreatedAt { get; init; } = DateTime.UtcNow;
}
