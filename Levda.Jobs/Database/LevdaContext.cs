using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Jobs.Studies;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace Levda.Jobs.Database;

/// <summary>The tables. After a change to them, run <c>add-migration</c> beside this file.</summary>
internal abstract class LevdaContext(DbContextOptions options) : DbContext(options)
{
    public DbSet<Run> Runs => Set<Run>();

    public DbSet<StoredReport> Reports => Set<StoredReport>();

    public DbSet<StoredFile> Files => Set<StoredFile>();

    public DbSet<Study> Studies => Set<Study>();

    public DbSet<StudyRun> StudyRuns => Set<StudyRun>();

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        configurationBuilder.Properties<Enum>().HaveConversion<string>();
        configurationBuilder.Properties<DateTime>().HaveConversion<UtcConverter>();
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var runs = modelBuilder.Entity<Run>();
        runs.Property(run => run.Spec).HasConversion(spec => spec.ToString(), json => Spec.Parse(json));
        runs.Property(run => run.SearchText).UsePropertyAccessMode(PropertyAccessMode.Property);
        runs.HasIndex(run => run.CreatedAt);
        runs.HasIndex(run => run.State);
        runs.HasIndex(run => run.SpecHash);

        var reports = modelBuilder.Entity<StoredReport>();
        reports.HasKey(report => new { report.RunId, report.Sequence });
        reports.HasIndex(report => new { report.RunId, report.Key }).IsUnique();
        reports.HasOne<Run>().WithMany().HasForeignKey(report => report.RunId);

        // A model outlives the training that made it.
        modelBuilder.Entity<StoredFile>().HasOne<Run>().WithMany().HasForeignKey(file => file.RunId).OnDelete(DeleteBehavior.SetNull);

        var cases = modelBuilder.Entity<StudyRun>();
        cases.HasKey(item => new { item.StudyId, item.Position });
        cases.Property(item => item.Varied).HasConversion(spec => spec.ToString(), json => Spec.Parse(json));
        cases.HasOne<Study>().WithMany().HasForeignKey(item => item.StudyId);
        cases.HasOne<Run>().WithMany().HasForeignKey(item => item.RunId);
    }

    /// <summary>SQLite does not keep a date's kind.</summary>
    private sealed class UtcConverter() : ValueConverter<DateTime, DateTime>(date => date, date => DateTime.SpecifyKind(date, DateTimeKind.Utc));
}

// EF Core finds a provider's migrations by the type of its context.
internal sealed class SqliteContext(DbContextOptions<SqliteContext> options) : LevdaContext(options);

internal sealed class PostgresContext(DbContextOptions<PostgresContext> options) : LevdaContext(options);
