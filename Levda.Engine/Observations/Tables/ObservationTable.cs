using System.Globalization;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <param name="Observations">Sorted by time.</param>
/// <param name="Rejected">In the order of the file.</param>
internal sealed record ObservationTableContent(IReadOnlyList<Observation> Observations, IReadOnlyList<RejectedObservation> Rejected);

/// <summary>Observations as a table, one a row.</summary>
internal static class ObservationTable
{
    public static void Write(string path, SystemDescription system, IReadOnlyList<Observation> observations)
    {
        var names = system.Variables.Select(variable => CsvOutput.Text(variable.Name)).ToArray();
        var lines = observations.Select(item => string.Create(
            CultureInfo.InvariantCulture,
            $"{CsvOutput.Time(item.Time, system.Times)},{item.X:R},{item.Y:R},{names[item.Variable]},{item.Value:R},{item.Sigma:R}"));
        CsvOutput.Write(path, lines.Prepend($"time,{CsvOutput.PlaceHeader(system)},variable,value,sigma"));
    }

    /// <param name="path">The table.</param>
    /// <param name="system">What is observed.</param>
    /// <param name="options">Values for <see cref="TableSettings"/>.</param>
    /// <param name="openEnded">Whether times may lie outside the system's time axis, as they may for a model learned from a record.</param>
    public static ObservationTableContent Read(string path, SystemDescription system, Spec options, bool openEnded = false)
    {
        var names = system.Variables.Select(variable => variable.Name).ToList();
        List<Observation> observations = [];
        List<RejectedObservation> rejected = [];
        var row = 1;
        foreach (var cells in ReadColumns(path, $"time,{CsvOutput.PlaceHeader(system)},variable,value,sigma"))
        {
            row++;
            var item = new Observation(
                Time(cells[0], system.Times), Number(cells[1]), Number(cells[2]), names.IndexOf(cells[3]), Number(cells[4]), cells[5] == "" ? options.Get(TableSettings.Sigma) ?? 0 : Number(cells[5]));
            RejectionReason? reason =
                item.Variable < 0 ? RejectionReason.UnknownVariable
                : !double.IsFinite(item.Time + item.X + item.Y + item.Value + item.Sigma) ? RejectionReason.Unreadable
                : item.Sigma <= 0 ? RejectionReason.InvalidSigma
                : !system.Grid.Contains(item.X, item.Y) ? RejectionReason.OutsideDomain
                : !openEnded && (item.Time < 0 || item.Time > system.Times.End) ? RejectionReason.OutsidePeriod
                : null;
            if (reason is null)
                observations.Add(item);
            else
                rejected.Add(new(row, reason.Value, item.Time, item.X, item.Y, cells[3], item.Value));
        }

        return new([.. observations.OrderBy(item => item.Time)], rejected);
    }

    public static IEnumerable<string[]> ReadColumns(string path, string names)
    {
        if (!File.Exists(path))
            throw new InputException($"There is no file {path}.");
        var rows = File.ReadLines(path).Where(line => line.Length > 0).Select(line => line.Split(',')).ToList();
        var columns = names.Split(',').Select(name => rows.Count > 0 && Array.IndexOf(rows[0], name) is >= 0 and var index
            ? index
            : throw new InputException($"{Path.GetFileName(path)} has no column '{name}'.")).ToArray();
        return rows.Skip(1).Select(cells => columns.Select(column => cells.ElementAtOrDefault(column) ?? "").ToArray());
    }

    public static double Number(string text) => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;

    private static double Time(string text, TimeAxis times)
    {
        if (times.Epoch is not { } epoch)
            return Number(text);
        var parts = text.TrimEnd('Z').Split('.');
        return DateTime.TryParse(parts[0], CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal | DateTimeStyles.AssumeUniversal, out var date)
            ? (date - epoch).TotalSeconds + (parts.Length > 1 ? Number("0." + parts[1]) : 0)
            : double.NaN;
    }
}
