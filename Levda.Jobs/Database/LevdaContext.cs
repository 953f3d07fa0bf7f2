using Levda.Engine.Specs;
using Levda.Jobs.Accounts;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Jobs.Studies;
using Levda.Jobs.Workers;
using Microsoft.AspNetCore.Identity.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace Levda.Jobs.Database;

/// <summary>The tables. After a change to them, run <c>add-migration</c> beside this file.</summary>
internal abstract class LevdaContext(DbContextOptions options) : IdentityUserContext<Account>(options)
{
    public DbSet<Run> Runs => Set<Run>();

    public DbSet<StoredReport> Reports => Set<StoredReport>();

    public DbSet<StoredFile> Files => Set<StoredFile>();

    public DbSet<Study> Studies => Set<Study>();

    public DbSet<StudyRun> StudyRuns => Set<StudyRun>();

    public DbSet<Worker> Workers => Set<Worker>();

    public DbSet<ApiToken> ApiTokens => Set<ApiToken>();

    public DbSet<Invitation> Invitations => Set<Invitation>();

    public DbSet<Installation> Installations => Set<Installation>();

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        configurationBuilder.Properties<Enum>().HaveConversion<string>();
        configurationBuilder.Properties<DateTime>().HaveConversion<UtcConverter>();
    }

    protected override void OnModelCreating(ModelBuilder builder)
    {
        base.OnModelCreating(builder);

        var runs = builder.Entity<Run>();
        runs.Property(run => run.Spec).HasConversion(spec => spec.ToString(), json => Spec.Parse(json));
        runs.Property(run => run.SearchText).UsePropertyAccessMode(PropertyAccessMode.Property);
        runs.HasIndex(run => run.CreatedAt);
        runs.HasIndex(run => run.State);
        runs.HasIndex(run => run.SpecHash);

        var reports = builder.Entity<StoredReport>();
        reports.HasKey(report => new { report.RunId, report.Sequence });
        reports.HasIndex(report => new { report.RunId, report.Key }).IsUnique();
        reports.HasOne<Run>().WithMany().HasForeignKey(report => report.RunId);

        // A model outlives the training that made it.
        builder.Entity<StoredFile>().HasOne<Run>().WithMany().HasForeignKey(file => file.RunId).OnDelete(DeleteBehavior.SetNull);

        var cases = builder.Entity<StudyRun>();
        cases.HasKey(item => new { item.StudyId, item.Position });
        cases.Property(item => item.Varied).HasConversion(spec => spec.ToString(), json => Spec.Parse(json));
        cases.HasOne<Study>().WithMany().HasForeignKey(item => item.StudyId);
        cases.HasOne<Run>().WithMany().HasForeignKey(item => item.RunId);

        builder.Entity<Worker>().HasKey(worker => worker.Name);

        var tokens = builder.Entity<ApiToken>();
        tokens.HasIndex(token => token.SecretHash).IsUnique();
        tokens.HasOne<Account>().WithMany().HasForeignKey(token => token.AccountId);
        builder.Entity<Invitation>().HasIndex(invitation => invitation.SecretHash).IsUnique();
    }

    /// <summary>SQLite does not keep a date's kind.</summary>
    private sealed class UtcConverter() : ValueConverter<DateTime, DateTime>(date => date, date => DateTime.SpecifyKind(date, DateTimeKind.Utc));
}

// EF Core finds a provider's migrations by the type of its context.
internal sealed class SqliteContext(DbContextOptions<SqliteContext> options) : LevdaContext(options);

internal sealed class PostgresContext(DbContextOptions<PostgresContext> options) : LevdaContext(options);
