using Levda.Engine.Experiments.Continuing;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments;

public static class Experiment
{
    /// <summary>Carries out one run: a twin experiment, or the assimilation of a table of observations.</summary>
    /// <param name="spec">Values of <see cref="RunSettings"/>, <see cref="CommonSettings"/> and the method's own settings.</param>
    /// <param name="folder">Takes the run's files. With null none are written.</param>
    /// <param name="options">How to carry it out.</param>
    /// <param name="cancellation">Stops it. With <see cref="RunSettings.Follow"/> nothing else does.</param>
    /// <exception cref="InputException">The spec cannot run.</exception>
    public static RunSummary Run(Spec spec, string? folder, RunOptions? options = null, CancellationToken cancellation = default)
    {
        options ??= new RunOptions();
        var plan = RunPlan.From(spec);
        var follows = plan.Spec.Get(RunSettings.Follow);
        var watched = follows ? Watched(spec, folder) : null;
        using var session = new RunSession(folder is null ? null : new RunFolder(folder), options, cancellation);
        if (watched is null || folder is null)
            return session.Start(plan, TablesIn(plan.Spec));

        // The same command, given again, loses none of the rows that its file no longer holds.
        var goesOn = RunInputs.Read(new RunFolder(folder))?.Spec.ToString() == plan.Spec.ToString();
        return new Follower(session, plan, Spec.Empty, options.Progress).Follow(watched, goesOn, cancellation);
    }

    /// <summary>Takes the run in a folder further, from its own state. With no changes it finishes one that was cut short.</summary>
    /// <param name="folder">Holds the run, and takes what is added.</param>
    /// <param name="changes">
    /// More <see cref="RunSettings.Observations"/>, with how to read them, or a twin's <see cref="RunSettings.Steps"/> in all.
    /// Rows that the run has had are passed over.
    /// </param>
    /// <param name="options">How to carry it out.</param>
    /// <param name="cancellation">Stops it. With <see cref="RunSettings.Follow"/> nothing else does.</param>
    /// <exception cref="InputException">The folder holds no run, or the changes cannot be used. The folder is then as it was.</exception>
    public static RunSummary Continue(string folder, Spec changes, RunOptions? options = null, CancellationToken cancellation = default)
    {
        options ??= new RunOptions();
        var files = new RunFolder(folder);
        if (!File.Exists(files.Inputs) && !File.Exists(files.Summary))
            throw new InputException($"{folder} holds no run that can go on.");
        using var session = new RunSession(files, options, cancellation);
        return changes.Get(RunSettings.Follow)
            ? new Follower(session, session.PlanWith(changes), changes, options.Progress).Follow(Watched(changes, folder), goesOn: true, cancellation)
            : session.Continue(changes, TablesIn(changes));
    }

    /// <summary>For a worker: starts the run or takes it further, whichever its folder needs, and never waits.</summary>
    /// <param name="spec">The run's, as it now stands.</param>
    /// <param name="folder">The run's.</param>
    /// <param name="appended">Tables that have come for it, the oldest first.</param>
    /// <param name="options">How to carry it out.</param>
    /// <param name="cancellation">Stops it.</param>
    internal static RunSummary CatchUp(Spec spec, string folder, IEnumerable<string> appended, RunOptions options, CancellationToken cancellation)
    {
        var tables = appended.Select(path => new TablePiece(path));
        using var session = new RunSession(new RunFolder(folder), options, cancellation) { PassesOverBadTables = true };
        return session.HasRun ? session.Continue(SpecChanges.In(spec), tables) : session.Start(RunPlan.From(spec), [.. TablesIn(spec), .. tables]);
    }

    private static TablePiece[] TablesIn(Spec spec) => spec.Get(RunSettings.Observations) is { } path ? [new TablePiece(path)] : [];

    private static string Watched(Spec spec, string? folder)
    {
        if (folder is null || spec.Get(RunSettings.Observations) is not { } path)
            throw InputException.For(RunSettings.Follow.Key, "--follow needs a file or a folder to watch (--observations), and a folder for the results.");
        if (!Path.Exists(path))
            throw InputException.For(RunSettings.Observations.Key, $"There is no file or folder {path} to watch.");
        var (watched, results) = (Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)), new RunFolder(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder))));
        return watched == results.Root || results.Growing.Contains(watched)
            ? throw InputException.For(RunSettings.Observations.Key, "A run cannot watch its own results. Give it another folder for them.")
            : path;
    }
}
