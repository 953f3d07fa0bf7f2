using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Continuing;

/// <summary>Adds further tables to a run's: each row once, and only while the analysis of its time is open.</summary>
/// <param name="plan">The run.</param>
/// <param name="folder">Has the rows that the table has dropped.</param>
/// <param name="takenUntil">The last step of the model's clock whose observations are in the run's state, if it has one.</param>
internal sealed class TableIntake(RunPlan plan, RunFolder folder, int? takenUntil)
{
    // One mistyped year would close the analysis of every time before it.
    private const int LongestSilence = 2000;
    private const int MostNotes = 20;

    /// <returns>The same table if the piece has nothing new.</returns>
    /// <exception cref="InputException">The piece cannot be read, or goes past the limits.</exception>
    public ObservedTable Add(ObservedTable table, TablePiece piece) => Add(table, table.OnOwnAxis(piece.Read(plan)));

    /// <inheritdoc cref="Add(ObservedTable, TablePiece)"/>
    public ObservedTable Add(ObservedTable table, ObservationTableContent content)
    {
        var system = table.SystemOf(plan);
        CheckSensors(table, content.Observations);
        var firstOpen = Math.Max(table.Period.ModelStep, takenUntil is { } taken ? Math.Max(taken + 1, StartOfLastWindow(table)) : int.MinValue);
        var isLate = Unseen(table, content.Observations, system).ToLookup(row => table.StepOf(row) < firstOpen || row.Time < FirstTime(system));
        var rejected = Unreported(table, [.. content.Rejected, .. isLate[true].Select(row => RejectedObservation.Of(row, system, RejectionReason.Late))], system);
        List<Observation> rows = [.. isLate[false]];
        if (rows.Count == 0 && rejected.Count == 0)
            return table;
        CheckSilences(plan, system.Times, system.Times.Epoch, rows);
        table = Spanning(Noting(table.With(new(rows, rejected), plan), content.Notes));

        // A method that needs the same sensors throughout would otherwise refuse every later table with this one.
        if (!plan.Method.Capabilities.MovingSensors)
            SensorLayout.Timeless(table.SystemOf(plan), Evidence.Of(plan, table).Observations);
        return table;
    }

    /// <summary>With the period that its last rows and the plan's forecast give.</summary>
    public ObservedTable Spanning(ObservedTable table) => table.Observations.Concat(table.HeldBack).OrderBy(row => row.Time).ToList() is { Count: > 0 } rows
        ? table with { Period = table.Period.Reaching(plan, rows) }
        : table;

    /// <param name="plan">The run.</param>
    /// <param name="times">Its output times so far.</param>
    /// <param name="epoch">What the rows' times count from.</param>
    /// <param name="rows">Further ones, in order of time.</param>
    /// <exception cref="InputException">One comes so long after all before it that its time must be wrong.</exception>
    public static void CheckSilences(RunPlan plan, TimeAxis times, DateTime? epoch, IEnumerable<Observation> rows)
    {
        if (plan.Model?.Kind.IsOpenEnded != true)
            return;
        var (reached, shift) = (times.End, (epoch - times.Epoch)?.TotalSeconds ?? 0);
        foreach (var time in rows.Select(row => row.Time + shift))
        {
            if (time - reached > LongestSilence * times.Interval)
            {
                throw InputException.For(RunSettings.Observations.Key, $"The observations jump from {CsvOutput.Time(reached, times)} to {CsvOutput.Time(time, times)}, "
                    + $"more than {LongestSilence:N0} of the model's steps. Look for a mistyped time, or start a new run there.");
            }
            reached = Math.Max(reached, time);
        }
    }

    public static ObservedTable Noting(ObservedTable table, IEnumerable<string> notes) => table with { Notes = [.. table.Notes.Union(notes).TakeLast(MostNotes)] };

    private static double FirstTime(SystemDescription system) => system.Times.At(0) - 1e-3 * system.Times.Interval;

    /// <summary>A time that was written as a date and read back may differ in its last bits.</summary>
    private static Observation KeyOf(Observation row, SystemDescription system) => row with
    {
        Time = Math.Round(row.Time / system.Times.Interval, 7),
        Variable = row.Sensor?.Quantity is null ? row.Variable : 0,
        Sigma = 0,
        Sensor = row.IsPlain ? null : row.Sensor! with { Name = null, Elevation = null },
    };

    /// <summary>The state was saved with room for the first table's sensors only.</summary>
    private static void CheckSensors(ObservedTable table, IReadOnlyList<Observation> rows)
    {
        if (rows.Any(row => ObservedTable.StepsIn(row, table.Period.Times) > table.LongestPeriod || (row.Sensor?.Radius > 0 && !table.DescribesSensors)))
            throw InputException.For(RunSettings.Observations.Key, "This table has means over longer times or wider areas than the run's first. Start a new run with both.");
    }

    /// <summary>The state may be older than this, while a run is still being calibrated.</summary>
    private int StartOfLastWindow(ObservedTable table) =>
        table.Observations.Count == 0 ? int.MinValue : table.StepOf(table.Observations[^1]) - plan.Window;

    private IEnumerable<Observation> Unseen(ObservedTable table, IReadOnlyList<Observation> rows, SystemDescription system)
    {
        var known = table.Observations.Concat(table.HeldBack).Select(row => KeyOf(row, system)).ToHashSet();
        if (rows.Where(row => table.StepOf(row) < table.DroppedBefore).ToList() is [var first, ..] old)
        {
            var margin = 1e-6 * system.Times.Interval;
            var asked = old.Select(row => KeyOf(row, system)).ToHashSet();
            var recorded = RecordedRows.Between(folder.Observations, system, first.Time - margin, old[^1].Time + margin);
            known.UnionWith(recorded.Select(row => KeyOf(row, system)).Where(asked.Contains));
        }
        return rows.Where(row => !known.Contains(KeyOf(row, system)));
    }

    /// <summary>A row may have another number in another piece. One that could not be read has only its number.</summary>
    private List<RejectedObservation> Unreported(ObservedTable table, List<RejectedObservation> rejected, SystemDescription system)
    {
        var unreported = rejected.Select(LineOf).ToHashSet();
        if (unreported.Count > 0)
            unreported.ExceptWith(table.Rejected.Concat(RejectedObservation.Read(folder.Rejected, system)).Select(LineOf));
        return rejected.FindAll(row => unreported.Contains(LineOf(row)));

        string LineOf(RejectedObservation row) => (row.Time is null ? row : row with { Row = null, Detail = null }).Line(system);
    }
}
