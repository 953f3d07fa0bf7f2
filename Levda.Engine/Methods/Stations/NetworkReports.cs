using Levda.Engine.Experiments;
using Levda.Engine.Observations;
using MathNet.Numerics.Statistics;

namespace Levda.Engine.Methods.Stations;

/// <summary>Puts a <see cref="Network"/> in the user's terms.</summary>
internal static class NetworkReports
{
    public static NetworkReport Of(Network network)
    {
        Dictionary<string, StationFindings> variables = [];
        List<StationReport> stations = [];
        foreach (var (variable, found) in network.Calibration.Variables.Index().Where(item => item.Item.IsFitted))
        {
            var (model, slope) = (network.Models[variable], network.Fields.Warps[variable]?.Slope ?? 1);
            var shifts = network.Offsets.At([.. found.Stations.Select(station => (station.Site, (double?)null))]);
            stations.AddRange(found.Stations.Zip(shifts, (station, shift) => new StationReport(
                station.Sensor, station.Site, station.Reports, slope * (network.OffsetOf(station) - shift.Mean), SizeOf(found.Stated + model.Noise + station.ExtraNoise))));
            var hasLocal = model.Local.Variance > 0;
            variables[network.Fields.System.Variables[variable].Name] = new(SizeOf(found.Stated + model.Noise), SizeOf(model.Noise), Math.Sqrt(model.Variability))
            {
                LocalError = hasLocal ? SizeOf(model.Local.Variance) : null,
                LocalLength = hasLocal ? model.Local.Length * network.Fields.Geometry.Spacing : null,
                Shift = found.Shift is null || !found.ShiftLasts ? null : slope * shifts.Select(shift => shift.Mean).Mean(),
                BiasSpread = found.Shift is null ? null : SizeOf(found.Shift.UnseenBias),
                ChangePerKilometre = slope * network.Offsets.LapseOf(variable),
            };

            double SizeOf(double variance) => slope * Math.Sqrt(variance);
        }

        return new(variables, stations);
    }
}
