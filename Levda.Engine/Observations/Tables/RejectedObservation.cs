using System.Globalization;
using System.Text.Json;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

internal enum RejectionReason
{
    MissingValue,
    MissingTime,
    MissingPosition,
    InvalidSigma,
    Unreadable,
    UnknownVariable,
    Flagged,
    CommentedOut,
    OutsideDomain,
    OutsidePeriod,
    Repeat,
    Masked,
    Outlier,
}

/// <summary>A value that was not used, with as much of it as is known.</summary>
/// <param name="Row">Its line in a text file, or its row in a NetCDF table, from 1. Null if it was rejected after reading.</param>
/// <param name="Reason">Why.</param>
/// <param name="Time">In the units of the system's time axis.</param>
/// <param name="X">Longitude on a geographic grid.</param>
/// <param name="Y">Latitude on a geographic grid.</param>
/// <param name="Variable">The variable's name, which may be the user's own text.</param>
/// <param name="Value">In the variable's units.</param>
/// <param name="Detail">What the reason alone does not tell, such as the cell that could not be read.</param>
internal sealed record RejectedObservation(
    int? Row,
    RejectionReason Reason,
    double? Time = null,
    double? X = null,
    double? Y = null,
    string? Variable = null,
    double? Value = null,
    string? Detail = null)
{
    public static RejectedObservation Of(Observation observation, SystemDescription system, RejectionReason reason, int? row = null) =>
        new(row, reason, observation.Time, observation.X, observation.Y, system.Variables[observation.Variable].Name, observation.Value);

    /// <summary>The reason as files spell it.</summary>
    public static string NameOf(RejectionReason reason) => JsonNamingPolicy.KebabCaseLower.ConvertName(reason.ToString());

    /// <summary>The reason as the end of a sentence about one observation.</summary>
    public static string Explain(RejectionReason reason) => reason switch
    {
        RejectionReason.MissingValue => "has no value",
        RejectionReason.MissingTime => "has no time",
        RejectionReason.MissingPosition => "has no position",
        RejectionReason.InvalidSigma => "has no positive sigma",
        RejectionReason.Unreadable => "cannot be read",
        RejectionReason.UnknownVariable => "measures a variable that the model lacks",
        RejectionReason.Flagged => "is marked as bad by its quality flag",
        RejectionReason.CommentedOut => "is commented out with #",
        RejectionReason.OutsideDomain => "lies outside the model's domain",
        RejectionReason.OutsidePeriod => "lies outside the model's period",
        RejectionReason.Repeat => "repeats an earlier row",
        RejectionReason.Masked => "lies where the model has no values",
        RejectionReason.Outlier => "is too far from the background to be believed",
        _ => throw new ArgumentOutOfRangeException(nameof(reason)),
    };

    public static void Write(string path, SystemDescription system, IEnumerable<RejectedObservation> rejected) => CsvOutput.Write(
        path,
        rejected.Select(item => item.Line(system)).Prepend($"row,reason,time,{CsvOutput.PlaceHeader(system)},variable,value,detail"));

    /// <summary>Reads back what <see cref="Write"/> wrote, without the rows' numbers and details. Variables that the system lacks are null.</summary>
    public static IEnumerable<RejectedObservation> Read(string path, SystemDescription system)
    {
        var reasons = Enum.GetValues<RejectionReason>().ToDictionary(NameOf);
        var names = system.Variables.ToLookup(variable => CsvOutput.Text(variable.Name), variable => variable.Name);

        // A quoted detail may run over several lines, and those do not start as a row does.
        return from line in File.ReadLines(path).Skip(1)
               let cells = line.Split(',', 8)
               where cells.Length == 8 && reasons.ContainsKey(cells[1])
               select new RejectedObservation(null, reasons[cells[1]], Number(cells[2]) ?? Date(cells[2]), Number(cells[3]), Number(cells[4]), names[cells[5]].FirstOrDefault(), Number(cells[6]));

        static double? Number(string cell) => double.TryParse(cell, CultureInfo.InvariantCulture, out var number) ? number : null;
        double? Date(string cell) => DateTimeOffset.TryParse(cell, CultureInfo.InvariantCulture, out var date) ? (date.UtcDateTime - system.Times.Epoch)?.TotalSeconds : null;
    }

    /// <summary>A sentence for the user.</summary>
    public string Describe(SystemDescription system)
    {
        var subject = Row is { } row ? FormattableString.Invariant($"In row {row}, the observation") : "The observation";
        var variable = string.IsNullOrEmpty(Variable) ? "" : $" of {Variable}";
        var place = X is null || Y is null ? "" : FormattableString.Invariant($" at ({X:0.######}, {Y:0.######})");
        var time = Time is null ? "" : $"{(place is "" ? " at" : " and")} time {CsvOutput.Time(Time, system.Times)}";
        return $"{subject}{variable}{place}{time} {Explain(Reason)}{(Detail is null ? "" : $": {Detail}")}.";
    }

    private string Line(SystemDescription system) => string.Join(
        ',',
        CsvOutput.Number(Row),
        NameOf(Reason),
        CsvOutput.Time(Time, system.Times),
        CsvOutput.Number(X),
        CsvOutput.Number(Y),
        CsvOutput.Text(Variable),
        CsvOutput.Number(Value),
        CsvOutput.Text(Detail));
}
