using Levda.Engine.Formats.Tables;
using Levda.Engine.Systems;
using static System.FormattableString;

namespace Levda.Engine.Formats.RunFolders;

/// <summary>A row of <c>stations.csv</c>: what a run has found of one variable at one station.</summary>
/// <param name="Station">Its name, if it has one.</param>
/// <param name="X">Longitude on a geographic grid.</param>
/// <param name="Y">Latitude on a geographic grid.</param>
/// <param name="Elevation">In metres.</param>
/// <param name="Variable">Its name.</param>
internal sealed record StationRow(string? Station, double X, double Y, double? Elevation, string Variable)
{
    /// <summary>The steps that the bias and the error rest on.</summary>
    public int Reports { get; init; }

    /// <summary>What it reads above the map on average.</summary>
    public double? Bias { get; init; }

    /// <summary>The standard deviation of its error beside that.</summary>
    public double? Error { get; init; }

    /// <summary>How many of its values the method refused.</summary>
    public int Refused { get; init; }

    /// <summary><c>stuck</c> or <c>drifting</c>, if it ever was.</summary>
    public string? Flag { get; init; }

    /// <summary>Its name, or else its place.</summary>
    public string Label => Station ?? Invariant($"({X:0.###}, {Y:0.###})");

    public static void Write(string path, SystemDescription system, IEnumerable<StationRow> rows) => CsvOutput.Write(
        path, rows.Select(row => row.Line()).Prepend($"station,{CsvOutput.PlaceHeader(system)},elevation,variable,reports,bias,error,refused,flag"));

    /// <summary>Empty if there is no such file.</summary>
    public static IReadOnlyList<StationRow> Read(string path) => [.. LineLog.Read(path).Skip(1).Select(CsvOutput.CellsOf).Select(cells =>
    {
        return new StationRow(Text(0), Number(1) ?? 0, Number(2) ?? 0, Number(3), Text(4) ?? "")
        {
            Reports = (int)(Number(5) ?? 0),
            Bias = Number(6),
            Error = Number(7),
            Refused = (int)(Number(8) ?? 0),
            Flag = Text(9),
        };

        double? Number(int cell) => CsvOutput.ReadNumber(cells[cell]);

        string? Text(int cell) => cells[cell] is "" ? null : CsvOutput.ReadText(cells[cell]);
    })];

    private string Line() => Invariant(
        $"{CsvOutput.Text(Station)},{X:R},{Y:R},{CsvOutput.Number(Elevation)},{CsvOutput.Text(Variable)},{Reports},{(float?)Bias},{(float?)Error},{Refused},{Flag}");
}
