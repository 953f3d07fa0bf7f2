using System.Text.Json;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Formats.Tables.Sources;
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
    Late,
    Stuck,
    Drifting,
    OtherLevel,
}

/// <summary>A value that was not used, with as much of it as is known.</summary>
/// <param name="Row">Its line in a text file, or its row in a NetCDF table, from 1. Null in a twin.</param>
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
    /// <summary>The name of its station, where a method has refused it. Files have it only in the detail.</summary>
    public string? Station { get; init; }

    public static RejectedObservation Of(Observation observation, SystemDescription system, RejectionReason reason) => new(
        observation.Row > 0 ? observation.Row : null, reason, observation.Time, observation.X, observation.Y, observation.NameIn(system), observation.Value);

    /// <summary>Whether a method gives this reason, and not the reading of a table.</summary>
    public static bool IsByMethod(RejectionReason reason) => reason is RejectionReason.Outlier or RejectionReason.Stuck or RejectionReason.Drifting;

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
        RejectionReason.Outlier => "is too far from what the background and its neighbours predict",
        RejectionReason.Late => "came after the analysis of its time was final",
        RejectionReason.Stuck => "comes from a sensor that is stuck",
        RejectionReason.Drifting => "comes from a sensor that has drifted",
        RejectionReason.OtherLevel => "lies at a level that the model lacks",
        _ => throw new ArgumentOutOfRangeException(nameof(reason)),
    };

    public static string HeaderOf(SystemDescription system) => $"row,reason,time,{CsvOutput.PlaceHeader(system)},variable,value,detail";

    /// <summary>Reads back a file of <see cref="Line"/>s, which may be absent or still growing.</summary>
    public static IEnumerable<RejectedObservation> Read(string path, SystemDescription system)
    {
        if (!File.Exists(path))
            yield break;
        var reasons = Enum.GetValues<RejectionReason>().ToDictionary(NameOf);
        using var rows = new DelimitedReader(new StreamReader(GrowingFile.OpenRead(path)), new Dialect(','), Path.GetFileName(path));
        while (rows.Next())
        {
            if (rows.Count == 8 && reasons.TryGetValue(rows[1].ToString(), out var reason))
                yield return new((int?)Number(0), reason, CsvOutput.ReadTime(rows[2], system.Times), Number(3), Number(4), Text(5), Number(6), Text(7));
        }

        double? Number(int cell) => CsvOutput.ReadNumber(rows[cell]);

        string? Text(int cell) => rows[cell].IsEmpty ? null : CsvOutput.ReadText(rows[cell].ToString());
    }

    /// <summary>A sentence for each reason, with an example.</summary>
    public static string Describe(IEnumerable<RejectedObservation> rejected, SystemDescription system) =>
        string.Join(' ', rejected.GroupBy(item => item.Reason).Select(alike => alike.First().Describe(system, alike.Count())));

    /// <summary>The same for this one and those like it.</summary>
    public string Describe(SystemDescription system, int count) => Describe(system) + (count > 1 ? $" So it is with {count - 1} more." : "");

    /// <summary>A sentence for the user.</summary>
    public string Describe(SystemDescription system)
    {
        var subject = Row is { } row ? FormattableString.Invariant($"In row {row}, the observation") : "The observation";
        var variable = string.IsNullOrEmpty(Variable) ? "" : $" of {Variable}";
        var place = X is null || Y is null ? "" : FormattableString.Invariant($" at ({X:0.######}, {Y:0.######})");
        var time = Time is null ? "" : $"{(place is "" ? " at" : " and")} time {CsvOutput.Time(Time, system.Times)}";
        return $"{subject}{variable}{place}{time} {Explain(Reason)}{(Detail is null ? "" : $": {Detail}")}.";
    }

    public string Line(SystemDescription system) => string.Join(
        ',',
        CsvOutput.Number(Row),
        NameOf(Reason),
        CsvOutput.Time(Time, system.Times),
        CsvOutput.Number(X),
        CsvOutput.Number(Y),
        CsvOutput.Text(Variable),
        CsvOutput.Number(Value),
        CsvOutput.Text(Detail ?? Wording));

    private string Wording => "it " + Explain(Reason);
}
