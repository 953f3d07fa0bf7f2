using Levda.Engine.Fields;

namespace Levda.Engine.Formats.Grib;

/// <summary>What one GRIB field is, and where its file has it.</summary>
internal sealed record GribHeader((long Start, int Length)[] Parts, string Name, string? Title, string? Units, string Surface, string Statistic, string Grid)
{
    /// <summary>The valid time, in seconds since 1970.</summary>
    public double Time { get; init; }

    /// <summary>The forecast's start, as a number that grows with it.</summary>
    public double Start { get; init; }

    public double Level { get; init; }

    public double Member { get; init; }

    public string? LevelUnits => Surface switch
    {
        "isobaricInhPa" => "hPa",
        "isobaricInPa" => "Pa",
        "heightAboveGround" or "heightAboveSea" or "depthBelowSea" => "m",
        _ => null,
    };

    public static GribHeader Of(EcCodes field, (long, int)[] parts)
    {
        var (date, clock) = ((int)(field.Number("validityDate") ?? 0), (int)(field.Number("validityTime") ?? 0));
        var name = field.Text("cfVarName") ?? field.Text("shortName")
            ?? $"p{field.Text("discipline")}_{field.Text("parameterCategory")}_{field.Text("parameterNumber") ?? field.Text("indicatorOfParameter")}";
        return new(parts, name, field.Text("name"), field.Text("units"), field.Text("typeOfLevel") ?? "level", field.Text("stepType") ?? "", field.Text("md5GridSection") ?? "")
        {
            Time = CfCalendar.Real.SecondsOf(date / 10000, date / 100 % 100, date % 100) + clock / 100 * 3600 + clock % 100 * 60 ?? throw new InvalidDataException("a message has no date"),
            Start = 1e4 * (field.Number("dataDate") ?? 0) + (field.Number("dataTime") ?? 0),
            Level = field.Number("level") ?? 0,
            Member = field.Number("number") ?? 0,
        };
    }
}
