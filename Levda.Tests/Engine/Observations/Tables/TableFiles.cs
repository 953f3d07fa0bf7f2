using System.Text;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Tests.Engine.Files;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Observations.Tables;

internal static class TableFiles
{
    public const string Header = "time,lon,lat,variable,value,sigma\n";

    /// <summary>Options are written as key=value, with | between them.</summary>
    public static Spec Options(string options) =>
        options.Split('|', StringSplitOptions.RemoveEmptyEntries).Select(option => option.Split('=', 2)).Aggregate(Spec.Empty, (spec, pair) => spec.With(pair[0], pair[1]));

    public static ObservationTableContent Read(string text, string options = "", SystemDescription system = null, bool openEnded = false) =>
        With(Encoding.UTF8.GetBytes(text), path => ObservationTable.Read(path, system ?? SampleSystems.Globe, Options(options), openEnded));

    public static T With<T>(byte[] content, Func<string, T> read)
    {
        using var folder = new TemporaryFolder();
        File.WriteAllBytes(folder.PathOf("table.csv"), content);
        return read(folder.PathOf("table.csv"));
    }
}
