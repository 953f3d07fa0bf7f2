using Levda.Engine.Experiments;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Siting;
using Levda.Engine.Systems;
using Levda.Web.Compare;
using Levda.Web.Layout;
using static System.FormattableString;

namespace Levda.Web.Stations;

/// <summary>The tables of a run's stations, and of a plan for new ones.</summary>
internal static class StationTables
{
    public static Table OfScores(IReadOnlyDictionary<string, CrossValidationScores> scores, SystemDescription system)
    {
        var rows = system.Variables.Where(variable => scores.ContainsKey(variable.Name)).Select(variable => (Variable: variable, Scores: scores[variable.Name])).ToList();
        (string Title, Func<CrossValidationScores, double?> Value)[] estimates =
        [
            ("LEVDA", own => own.Levda), ("With elevations", own => own.WithElevation),
            ("Optimal interpolation", own => own.Oi), ("Kriging", own => own.Kriging), ("Climatology", own => own.Climatology),
        ];
        return Table.Of<(Variable Variable, CrossValidationScores Scores)>(rows, [
            (new("Variable", []), row => new(TitleOf(row.Variable))),
            .. estimates.Where(estimate => rows.Exists(row => estimate.Value(row.Scores) is not null)).Select(estimate => (
                new TableColumn(estimate.Title, [], true),
                (Func<(Variable Variable, CrossValidationScores Scores), TableCell>)(row => new(Format.Number(estimate.Value(row.Scores)))))),
        ]);
    }

    /// <summary>Those with a fault first, and then by the size of their biases.</summary>
    public static Table OfStations(IEnumerable<StationRow> stations, SystemDescription system, int most) => Table.Of<StationRow>(
        stations.OrderBy(row => row.Flag is null).ThenByDescending(row => Math.Abs(row.Bias ?? 0) / row.Error).ThenByDescending(row => row.Refused).Take(most),
        [
            (new("Station", []), row => new(row.Station ?? DisplayUnit.Place(system.Grid, row.X, row.Y))),
            (new("Variable", []), row => new(row.Variable)),
            (new("Bias", [], true), row => new(Format.Number(row.Bias))),
            (new("Error", [], true), row => new(Format.Number(row.Error))),
            (new("Refused", [], true), row => new($"{row.Refused:N0}", Detail: row.Flag) { Notable = row.Flag is not null }),
        ]);

    public static Table OfAdded(SensorPlan plan, SystemDescription system) => Table.Of<(int Index, SitedSensor Item)>(plan.Added.Index(), [
        (new("Sensor", []), row => new($"{row.Index + 1}. {DisplayUnit.Place(system.Grid, row.Item.X, row.Item.Y)}")),
        (new("Variable", []), row => new(row.Item.Variable)),
        (new("RMSE with it", [], true), row => ErrorOf(row.Item, plan)),
    ]);

    public static Table OfPresent(SensorPlan plan, SystemDescription system, int most) => Table.Of<SitedSensor>(plan.Present.Take(most), [
        (new("Station", []), sensor => new(sensor.Station ?? DisplayUnit.Place(system.Grid, sensor.X, sensor.Y))),
        (new("Variable", []), sensor => new(sensor.Variable)),
        (new("RMSE without it", [], true), sensor => ErrorOf(sensor, plan)),
    ]);

    public static string TitleOf(Variable variable) => new DisplayUnit(DisplayUnit.Spell(variable.Units), 1).Title(variable.Title);

    private static TableCell ErrorOf(SitedSensor sensor, SensorPlan plan) =>
        new(Format.Number(sensor.Rmse), Detail: Invariant($"{sensor.Rmse / plan.Rmse[sensor.Variable] - 1:+0.0%;−0.0%;0%}"));
}
