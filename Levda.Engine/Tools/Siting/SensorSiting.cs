using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Geometry;
using Levda.Engine.Methods.Stations;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;
using Levda.Engine.Tools.Siting;

namespace Levda.Engine.Siting;

public static class SensorSiting
{
    // Of a variable's variability, for a sensor of which nothing is known.
    private const double UsualError = 0.1;

    /// <summary>Places one sensor after another, each where it lowers the expected error most, and ranks the present ones.</summary>
    /// <param name="spec">Values of <see cref="SitingSettings"/>.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">The model was not learned from a record, or a file cannot be used.</exception>
    public static SensorPlan Plan(Spec spec, CancellationToken cancellation = default)
    {
        var plan = Check(spec);
        var (system, masked) = (plan.System, plan.Model?.Manifest.Dataset?.Mask);
        var grid = AllowedPlaces.OnGrid(system, masked);
        var allowed = spec.Get(SitingSettings.Mask) is { } mask ? AllowedPlaces.In(mask, system, masked) : grid;
        var (table, places) = Present(spec, plan);

        var device = TorchRuntime.SelectDevice("cpu");
        using var scope = torch.NewDisposeScope();
        using var store = new TensorStore();
        var evidence = table is null ? new Evidence(system, new(system.Times, []), new(system.Times, []), null) : Evidence.Of(plan, table);
        var problem = Problems.Pose(plan, evidence, store.Own(new RunModels(plan, device)), device);
        using var calibrations = new Calibrations(problem, StationOptions.Of(Estimator.Levda, problem.Settings));
        var network = calibrations.At(problem.Origin, Estimator.Levda);
        var steady = new SteadyNetwork(network, grid, store);
        var noises = NewNoises(spec, network);

        var present = table is null ? OfPlaces(places, system, noises, steady) : OfTable(table, network, steady);
        List<(Site Site, double Noise)> sensors = [.. present.Select(item => (item.Site, item.Noise))];
        var covariance = steady.Settle(sensors);
        var before = system.Variables.Index().ToDictionary(item => item.Item.Name, item => steady.Rmse(covariance, item.Index));
        var ranked = Rank(present, covariance, network, steady);

        var candidates = allowed.Zip(steady.Lacking(allowed), (site, lacking) => (Site: site, Noise: noises[site.Variable] + lacking)).ToList();
        var (rows, ofCandidates) = (network.Fields.SlopesAt(allowed), network.Fields.Column(candidates.Select(item => item.Noise)).flatten());
        List<SitedSensor> added = [];
        HashSet<Site> taken = [.. sensors.Select(sensor => sensor.Site)];
        for (var left = Math.Min(spec.Get(SitingSettings.Add), allowed.Count(site => !taken.Contains(site))); left > 0; left--)
        {
            cancellation.ThrowIfCancellationRequested();
            var best = candidates.Zip(steady.Gains(covariance, rows, ofCandidates)).Where(item => !taken.Contains(item.First.Site)).MaxBy(item => item.Second).First;
            taken.Add(best.Site);
            sensors.Add(best);
            covariance = steady.Settle(sensors);
            added.Add(new(best.Site.X, best.Site.Y, system.Variables[best.Site.Variable].Name, steady.Rmse(covariance, best.Site.Variable)));
        }

        return new(before, added, ranked);
    }

    /// <summary>The run that the present stations would make. It needs no TorchSharp.</summary>
    /// <exception cref="InputException">The spec is not one for siting.</exception>
    internal static RunPlan Check(Spec spec)
    {
        spec.RefuseUnknownKeys(SitingSettings.All);
        spec = spec.Complete(SitingSettings.All, Spec.Empty);
        var model = ModelInfo.Read(spec.Get(SitingSettings.Model) ?? throw InputException.For(SitingSettings.Model.Key, "Name a model (--model)."));
        if (!model.Kind.HasLinearModes)
            throw InputException.For(SitingSettings.Model.Key, $"Sensors are placed with a model of a record's modes, and {model.Name} is none. Train one with levda train --dataset.");
        return RunPlan.From(spec.With(SitingSettings.Add.Key, null).With(SitingSettings.Mask.Key, null).With(RunSettings.Follow, true));
    }

    /// <summary>A table with no times and values still tells where the stations are.</summary>
    private static (ObservedTable? Table, IReadOnlyList<(Place Place, Sensor? Sensor)> Places) Present(Spec spec, RunPlan plan)
    {
        if (spec.Get(SitingSettings.Observations) is not { } path)
            return (null, []);
        var hasValues = TablePreview.Of(path, plan.System, plan.Spec).Columns.Any(column => column.Role is Role.Time or Role.Date or Role.Year or Role.Value);
        return hasValues ? (ObservedTable.Read(plan), []) : (null, [.. SensorPositions.ReadNamed(path, plan.System).Distinct()]);
    }

    /// <summary>By variable, the variance of a new sensor's own error.</summary>
    private static double[] NewNoises(Spec spec, Network network)
    {
        var (fields, variances) = (network.Fields, network.Fields.PriorVariance.mean([1, 2]).ToDoubles());
        var stated = new VariableNames(new Quantities(fields.System), new Dictionary<string, int>()).ForEach(spec, TableSettings.Sigma);
        return [.. network.Calibration.Variables.Select((found, variable) =>
        {
            var given = ValueCells.ParseSigma(stated[variable]) / (fields.Warps[variable]?.Slope ?? 1);
            var own = given * given ?? (found.IsFitted ? found.Stated : UsualError * UsualError * variances[variable]);
            return own + network.Models[variable].Noise;
        })];
    }

    private static List<PresentSensor> OfPlaces(IReadOnlyList<(Place Place, Sensor? Sensor)> places, SystemDescription system, double[] noises, SteadyNetwork steady)
    {
        var all = places.SelectMany(item => system.Variables.Select((_, variable) => (item.Sensor?.Name, Site: new Site(item.Place.X, item.Place.Y, variable)))).ToList();
        return [.. all.Zip(steady.Lacking(all.ConvertAll(item => item.Site)), (item, lacking) => new PresentSensor(item.Name, item.Site, noises[item.Site.Variable] + lacking))];
    }

    /// <summary>A station that misses some steps counts as one that reports at all of them, with so much more noise.</summary>
    private static List<PresentSensor> OfTable(ObservedTable table, Network network, SteadyNetwork steady)
    {
        var stations = table.Observations.Where(row => row.IsPlain).GroupBy(row => (row.Sensor?.Name, row.Site)).ToList();
        return [.. stations.Zip(steady.Lacking(stations.ConvertAll(own => own.Key.Site)), (own, lacking) =>
        {
            var noise = own.Average(network.StatedVariance) + network.Models[own.Key.Site.Variable].Noise + (network.StationOf(own.First())?.ExtraNoise ?? 0) + lacking;
            return new PresentSensor(own.Key.Name, own.Key.Site, noise * table.Period.Times.Count / own.DistinctBy(table.StepOf).Count());
        })];
    }

    private static List<SitedSensor> Rank(List<PresentSensor> present, Tensor covariance, Network network, SteadyNetwork steady)
    {
        var fields = network.Fields;
        var ranked = present.GroupBy(sensor => sensor.Site.Variable).SelectMany(alike =>
        {
            var rows = fields.SlopesAt([.. alike.Select(sensor => sensor.Site)]);
            var losses = steady.Gains(covariance, rows, fields.Column(alike.Select(sensor => -sensor.Noise)).flatten(), alike.Key);
            var now = steady.Rmse(covariance, alike.Key);
            return alike.Zip(losses, (sensor, loss) => (sensor, Now: now, Without: steady.Rmse(covariance, alike.Key, Math.Abs(loss))));
        });
        return [.. ranked.OrderByDescending(item => item.Without / item.Now).Select(item =>
            new SitedSensor(item.sensor.Site.X, item.sensor.Site.Y, fields.System.Variables[item.sensor.Site.Variable].Name, item.Without, item.sensor.Name))];
    }

    private sealed record PresentSensor(string? Name, Site Site, double Noise);
}
