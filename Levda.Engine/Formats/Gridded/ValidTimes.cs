using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.Tables.Cells;

namespace Levda.Engine.Formats.Gridded;

/// <summary>The times of fields whose file does not simply list them.</summary>
internal static class ValidTimes
{
    public static bool IsLead(CfCoordinate coordinate) => CfTimeUnits.SecondsIn(coordinate.Units) is not null
        && (coordinate.Variable?.Attributes.Text("standard_name") == "forecast_period" || coordinate.Name is "step" or "lead" or "leadtime" or "lead_time" or "forecast_period");

    /// <summary>Each start with each of its leads, as one dimension.</summary>
    public static CfCoordinate Of(CfCoordinate starts, CfCoordinate leads, string fileName)
    {
        if ((double)starts.Length * leads.Length > CfGriddedFile.MaximumSteps)
            throw new InputException($"{fileName} has more than {CfGriddedFile.MaximumSteps:N0} times.");
        var units = CfTimeUnits.Parse(starts.Units, starts.Variable?.Attributes.Text("calendar"), fileName);
        var seconds = CfTimeUnits.SecondsIn(leads.Units)!.Value;
        return Since1970(starts.Name, [.. from start in starts.Values from lead in leads.Values select units.Convert(start) + lead * seconds], units.Calendar, fileName);
    }

    /// <summary>From dates in text, as WRF's <c>Times</c> has them. Null if the file has none along the dimension.</summary>
    public static CfCoordinate? Written(NetCdfFile file, NetCdfDimension dimension)
    {
        if (file.Find("Times") is not { Type: NetCdfType.Char, Dimensions: [var along, { Length: > 0 } letters] } written || along != dimension)
            return null;
        var dates = written.ReadText([0, 0], [along.Length, letters.Length], letters.Length).Select(text => DateText.Read(text));
        double[] seconds = [.. dates.Select(date => (date?.Day(null, 0) - DateTime.UnixEpoch)?.TotalSeconds + (date?.Clock?.Seconds ?? 0) ?? double.NaN)];
        return seconds.Any(double.IsNaN) ? null : Since1970(dimension.Name, seconds, null, file.Name);
    }

    private static CfCoordinate Since1970(string name, double[] seconds, string? calendar, string fileName)
    {
        var dimension = new NetCdfDimension(name, seconds.Length);
        return new(dimension, MemoryVariable.Along(dimension, fileName, seconds, ("units", "seconds since 1970-01-01"), ("calendar", calendar)));
    }
}
