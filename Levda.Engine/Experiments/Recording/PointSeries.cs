using System.Globalization;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Fields;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Geometry;
using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using static System.FormattableString;

namespace Levda.Engine.Experiments.Recording;

/// <summary>The rows of <c>points.csv</c>: what a sensor should read at each of the places that were asked for.</summary>
/// <param name="system">The run's fields and times.</param>
/// <param name="sensors">One for each place and variable.</param>
/// <param name="warps">By variable, if any has one.</param>
internal sealed class PointSeries(SystemDescription system, IReadOnlyList<Observation> sensors, IReadOnlyList<Warp?>? warps)
{
    /// <returns>Null if the plan asks for none.</returns>
    /// <exception cref="InputException">The places cannot be read, or one has no values.</exception>
    public static PointSeries? Of(RunPlan plan, SystemDescription system)
    {
        if (plan.Spec.Get(RunSettings.At) is not { } path)
            return null;
        var facts = plan.Model?.Manifest.Dataset;
        List<Observation> sensors = [];
        foreach (var (place, sensor) in SensorPositions.ReadNamed(path, system).Distinct())
        {
            var variables = Enumerable.Range(0, system.Variables.Count).Where(variable => facts?.Mask?.Hides(system.Grid.Geometry, new Site(place.X, place.Y, variable)) != true).ToList();
            if (variables.Count == 0)
                throw InputException.For(RunSettings.At.Key, Invariant($"The place ({place.X}, {place.Y}) in {Path.GetFileName(path)} lies where the model has no values."));
            sensors.AddRange(variables.Select(variable => new Observation(0, place.X, place.Y, variable, 0, 0) { Sensor = sensor }));
        }

        return new(system, sensors, facts?.Warps);
    }

    public static string HeaderOf(SystemDescription system) => $"time,{CsvOutput.PlaceHeader(system)},variable,value,spread,lower,upper,field_spread,elevation,station";

    public List<string> Lines(int step, Analysis analysis, EnsembleStatistics ensemble)
    {
        var time = system.Times.At(step);
        var expected = analysis.Expect?.Invoke([.. sensors.Select(sensor => sensor with { Time = time })]) ?? FromGrid(ensemble);
        return [.. sensors.Zip(expected, (sensor, found) =>
        {
            float[] figures = [.. new[] { found.Mean, double.Hypot(found.Spread, found.Sigma), found.Interval.Lower, found.Interval.Upper, found.Spread }.Select(figure => (float)figure)];
            var place = Invariant($"{CsvOutput.Time(time, system.Times)},{sensor.X:R},{sensor.Y:R},{CsvOutput.Text(sensor.NameIn(system))}");
            var cells = string.Join(',', figures.Select(figure => figure.ToString(CultureInfo.InvariantCulture)));
            return $"{place},{cells},{CsvOutput.Number(sensor.Sensor?.Elevation)},{CsvOutput.Text(sensor.Sensor?.Name)}";
        })];
    }

    private Expectation[] FromGrid(EnsembleStatistics ensemble)
    {
        var values = FieldSampler.Sample(system.Grid.Geometry, torch.stack([ensemble.Mean, ensemble.Variance]), [.. sensors.Select(sensor => sensor.Site)]).ToDoubles();
        return [.. sensors.Select((sensor, index) =>
        {
            var found = new Expectation(values[index], Math.Sqrt(Math.Max(0, values[sensors.Count + index])), 0);
            return warps?[sensor.Variable] is { } warp && warp with { Power = 1 } is var bounds
                ? found with { Mean = bounds.Undo(found.Mean), Interval = (bounds.Undo(found.Interval.Lower), bounds.Undo(found.Interval.Upper)) }
                : found;
        })];
    }
}
