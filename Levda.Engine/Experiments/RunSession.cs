using System.Diagnostics;
using Levda.Engine.Experiments.Continuing;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments;

/// <summary>Starts the run of one folder, or takes it further. It holds the folder's lock.</summary>
internal sealed class RunSession : IDisposable
{
    private readonly RunFolder? folder;
    private readonly IDisposable? folderLock;
    private readonly RunOptions options;
    private readonly CancellationToken cancellation;

    /// <exception cref="InputException">The folder cannot be written, or is in use.</exception>
    public RunSession(RunFolder? folder, RunOptions options, CancellationToken cancellation)
    {
        (this.folder, this.options, this.cancellation) = (folder, options, cancellation);
        if (folder is null)
            return;
        AtomicFile.CheckWritable(folder.Summary);
        folderLock = FolderLock.Take(folder.Root, folder.Growing);
    }

    /// <summary>Whether a further table that cannot be read is noted and passed over, where nobody is there to mend it.</summary>
    public bool PassesOverBadTables { get; init; }

    public bool HasRun => File.Exists(Folder.Inputs) || File.Exists(Folder.Summary);

    private RunFolder Folder => folder ?? throw new InvalidOperationException("This run has no folder.");

    /// <summary>It takes the place of any run that is there, but goes on with the very same one if that was cut short.</summary>
    /// <param name="plan">The run.</param>
    /// <param name="tables">Its observations: none for a twin.</param>
    /// <exception cref="InputException">The first table, or something else that the plan names, cannot be used.</exception>
    public RunSummary Start(RunPlan plan, IReadOnlyList<TablePiece> tables)
    {
        var clock = Stopwatch.StartNew();
        options.Progress?.Invoke(new StageReport(plan.IsTwin ? "Simulating the truth" : "Reading the observations", 0));
        var device = TorchRuntime.SelectDevice(plan.Spec.Get(CommonSettings.Device));
        plan = plan with { Operators = options.Operators };
        if (plan.ChoosesModel)
            plan = new ModelChooser(plan, tables[0], device, cancellation).Choose();
        using var scope = torch.NewDisposeScope();
        var inputs = RunInputs.Of(plan, plan.IsTwin ? null : ObservedTable.Read(plan, tables[0]), options.Maps);
        if (folder is not null && RunInputs.Read(folder) is { IsDone: false } unfinished && unfinished.Identity == inputs.Identity)
            return Continue(unfinished, Spec.Empty, tables.Skip(1), options with { Reported = options.Reported ?? 0 });
        if (folder is not null && inputs.Table is { } table)
        {
            var isOwn = Path.GetFullPath(tables[0].Path) == Path.GetFullPath(folder.Observations);
            inputs = inputs with { Table = Add(new TableIntake(plan, folder, takenUntil: null), table, tables.Skip(1)), WritesTable = !isOwn };
        }
        return new RunLeg(plan, from: null, options, clock, device).Run(inputs, folder, cancellation);
    }

    /// <param name="changes">See <see cref="SpecChanges"/>.</param>
    /// <param name="tables">Further observations.</param>
    /// <exception cref="InputException">The folder holds no run, or the changes or a table cannot be used. The folder is then as it was.</exception>
    public RunSummary Continue(Spec changes, IEnumerable<TablePiece> tables) => Continue(Stored(), changes, tables, options);

    /// <inheritdoc cref="SpecChanges.Apply"/>
    public RunPlan PlanWith(Spec changes) => SpecChanges.Apply(Stored(), changes);

    public void Dispose() => folderLock?.Dispose();

    private RunInputs Stored() => RunInputs.Read(Folder) ?? Replay.InputsOf(Folder);

    private RunSummary Continue(RunInputs inputs, Spec changes, IEnumerable<TablePiece> tables, RunOptions own)
    {
        var clock = Stopwatch.StartNew();
        var plan = SpecChanges.Apply(inputs, changes) with { Operators = own.Operators };
        var device = TorchRuntime.SelectDevice(plan.Spec.Get(CommonSettings.Device));
        using var scope = torch.NewDisposeScope();

        // A newer Levda may ship another model, whose states are not this one's.
        var checkpoint = plan.Model?.Checksum == inputs.ModelChecksum ? RunCheckpoint.Read(Folder, inputs.Identity, device) : null;
        var isSame = inputs.IsDone && File.Exists(Folder.Summary) && GivesTheSame(plan, inputs.Spec);
        if (!plan.IsTwin)
        {
            var intake = new TableIntake(plan, Folder, checkpoint?.Progress.TakenUntil);
            var before = intake.Spanning(checkpoint is not null && inputs.Table is { } kept ? kept : Replay.TableOf(Folder, plan, inputs.Table));
            inputs = inputs with { Table = Add(intake, before, tables) };
            isSame &= ReferenceEquals(inputs.Table, before);
        }
        if (isSame)
        {
            own.Progress?.Invoke(new WarningReport("There is nothing new, so the run stays as it is."));
            return Folder.ReadSummary();
        }
        if (checkpoint is null && inputs.IsDone)
            own.Progress?.Invoke(new WarningReport("The folder has no state to go on from, so the run is replayed from its start."));
        return new RunLeg(plan, checkpoint, own, clock, device).Run(inputs with { Maps = inputs.Maps || own.Maps }, folder, cancellation);
    }

    private static bool GivesTheSame(RunPlan plan, Spec before) =>
        (plan.Spec.Get(RunSettings.Forecast), plan.Spec.Get(RunSettings.Steps), Path.GetFileName(plan.Spec.Get(RunSettings.Truth)))
        == (before.Get(RunSettings.Forecast), before.Get(RunSettings.Steps), Path.GetFileName(before.Get(RunSettings.Truth)));

    private ObservedTable Add(TableIntake intake, ObservedTable table, IEnumerable<TablePiece> pieces)
    {
        foreach (var piece in pieces)
        {
            try
            {
                table = intake.Add(table, piece);
            }
            catch (InputException error) when (PassesOverBadTables)
            {
                table = TableIntake.Noting(table, [$"An appended table was not used. {error.Message}"]);
            }
        }
        return table;
    }
}
