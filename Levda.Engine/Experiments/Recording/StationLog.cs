using System.Text.Json;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Geometry;
using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Gathers what a method finds of the stations, and its cross-validation.</summary>
internal sealed class StationLog(SystemDescription system)
{
    private const int MostStations = 20_000;
    private const int MostNamed = 20;

    private readonly RunningMeans squares = new("trials/");
    private Dictionary<(Station Station, string Variable), StationRow> refusals = [];
    private NetworkReport? network;

    /// <summary>Null unless the method finds anything of them.</summary>
    public IEnumerable<StationRow>? Rows
    {
        get
        {
            var known = network?.Stations.Select(station => new StationRow(station.Sensor?.Name, station.Site.X, station.Site.Y, station.Sensor?.Elevation, system.Variables[station.Site.Variable].Name)
            {
                Reports = station.Reports,
                Bias = station.Bias,
                Error = station.Error,
            });
            var merged = known?.Select(row => refusals.GetValueOrDefault(KeyOf(row)) is { } refused ? row with { Refused = refused.Refused, Flag = refused.Flag } : row).ToList();
            return merged?.Concat(refusals.Values.ExceptBy(merged.Select(KeyOf), KeyOf)).OrderBy(row => row.Station, StringComparer.Ordinal).ThenBy(row => (row.X, row.Y));
        }
    }

    /// <summary>By variable.</summary>
    public IReadOnlyDictionary<string, StationFindings>? Findings => network?.Variables is { Count: > 0 } found ? found.ToDictionary(
        item => item.Key,
        item => item.Value with { Flagged = [.. refusals.Values.Where(row => row.Variable == item.Key && row.Flag is not null).Take(MostNamed).Select(row => $"{row.Label}: {row.Flag}")] })
        : null;

    /// <summary>By variable.</summary>
    public IReadOnlyDictionary<string, CrossValidationScores>? CrossValidation =>
        system.Variables.Select(variable => variable.Name).Where(name => squares.WeightOf(name + "/oi") > 0).ToDictionary(name => name, ScoresOf) is { Count: > 0 } scores ? scores : null;

    public void Add(Analysis analysis)
    {
        network = analysis.Network;
        foreach (var refused in analysis.Refused)
        {
            var row = new StationRow(refused.Station, refused.X ?? 0, refused.Y ?? 0, null, refused.Variable ?? "");
            if (refusals.GetValueOrDefault(KeyOf(row), row) is var known && (known.Refused > 0 || refusals.Count < MostStations))
                refusals[KeyOf(row)] = known with { Refused = known.Refused + 1, Flag = refused.Reason == RejectionReason.Outlier ? known.Flag : RejectedObservation.NameOf(refused.Reason) };
        }

        foreach (var trials in analysis.Trials.GroupBy(trial => system.Variables[trial.Variable].Name))
        {
            Add(trials, "levda", trial => trial.Levda);
            Add(trials, "elevation", trial => trial.WithElevation);
            Add(trials, "oi", trial => trial.Oi);
            Add(trials, "kriging", trial => trial.Kriging);
            Add(trials, "climatology", trial => trial.Climatology);
        }
    }

    public void Save(SavedState state)
    {
        squares.Save(state);
        state.Texts["refusals"] = JsonSerializer.Serialize(refusals.Values);
    }

    public void Resume(SavedState state)
    {
        squares.Resume(state);
        refusals = (JsonSerializer.Deserialize<List<StationRow>>(state.Texts["refusals"]) ?? []).ToDictionary(KeyOf);
    }

    private static (Station Station, string Variable) KeyOf(StationRow row) => (Station.Of(row.Station, new Place(row.X, row.Y)), row.Variable);

    private void Add(IGrouping<string, Trial> trials, string estimate, Func<Trial, double?> valueOf)
    {
        var errors = trials.Select(trial => valueOf(trial) - trial.Observed).OfType<double>().ToList();
        if (errors.Count > 0)
            squares.Add($"{trials.Key}/{estimate}", errors.Average(error => error * error), errors.Count);
    }

    private CrossValidationScores ScoresOf(string variable)
    {
        return new((int)squares.WeightOf(variable + "/oi"), Root("levda"), Root("elevation"), Root("oi"), Root("kriging"), Root("climatology"));

        double? Root(string estimate) => squares[$"{variable}/{estimate}"] is { } square ? Math.Sqrt(square) : null;
    }
}
