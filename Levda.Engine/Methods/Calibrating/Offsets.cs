using Levda.Engine.Geometry;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>What a sensor reads on average beyond the climate, by a <see cref="Calibration"/>.</summary>
/// <param name="Mean">The estimate.</param>
/// <param name="FieldVariance">What is unknown of the map's part.</param>
/// <param name="BiasVariance">What is unknown of the sensor's own.</param>
internal readonly record struct Offset(double Mean, double FieldVariance, double BiasVariance);

/// <summary>Gives the <see cref="Offset"/> at places that have no station of their own, from all stations or from some.</summary>
internal sealed class Offsets : IDisposable
{
    private const int MostKept = 200_000;

    private readonly TensorStore store = new();
    private readonly Dictionary<(int Variable, bool ByElevation), (ShiftField Field, Shift Shift)> shifts = [];
    private readonly Dictionary<(Site Site, double? Elevation), Offset> known = [];

    // By variable, for one with no shift.
    private readonly Offset[] unseen;

    public Offsets(LinearFields fields, Calibration calibration, Func<StationEstimate, bool> isUsed)
    {
        unseen = [.. Enumerable.Range(0, fields.Warps.Count).Select(variable => new Offset(0, 0, calibration.Variables.ElementAtOrDefault(variable)?.Shift?.UnseenBias ?? 0))];
        foreach (var (variable, found) in calibration.Variables.Index())
        {
            Add(found.ShiftLasts ? found.Shift : null, byElevation: false);
            Add(found.ShiftByElevation, byElevation: true);

            void Add(Shift? shift, bool byElevation)
            {
                if (shift is not null && found.Stations.Any(Counts))
                    shifts[(variable, byElevation)] = (store.Own(new ShiftField(fields, found.Stations, shift, Counts)), shift);

                bool Counts(StationEstimate station) => isUsed(station) && ShiftFit.Counts(fields, shift, station);
            }
        }
    }

    /// <summary>The change over a kilometre of elevation, if that counts.</summary>
    public double? LapseOf(int variable) => shifts.Where(item => item.Key.Variable == variable && item.Value.Shift.Lapse > 0).Select(item => (double?)item.Value.Field.Lapse).FirstOrDefault();

    /// <summary>A place with no elevation gets the map's.</summary>
    public Offset[] At(IReadOnlyList<(Site Site, double? Elevation)> places)
    {
        if (shifts.Count == 0)
            return [.. places.Select(place => unseen[place.Site.Variable])];
        if (known.Count > MostKept)
            known.Clear();
        foreach (var alike in places.Where(place => !known.ContainsKey(place)).Distinct().ToLookup(KeyOf).Where(alike => shifts.ContainsKey(alike.Key)))
        {
            var (field, shift) = shifts[alike.Key];
            foreach (var (place, (mean, variance)) in alike.Zip(field.At(alike)))
                known[place] = new Offset(mean, variance, shift.UnseenBias);
        }

        return [.. places.Select(place => known.GetValueOrDefault(place, unseen[place.Site.Variable]))];
    }

    /// <summary>The map's on the whole grid, both <c>[variables, y, x]</c>, in the caller's dispose scope.</summary>
    public (Tensor Mean, Tensor Variance) OnGrid(LinearFields fields)
    {
        Tensor mean = torch.zeros(fields.PriorVariance.shape, device: fields.Device), variance = torch.zeros_like(mean);
        foreach (var ((variable, _), (field, _)) in shifts.Where(item => !item.Key.ByElevation))
        {
            var places = Enumerable.Range(0, fields.Geometry.Points).Select(fields.Geometry.PlaceOf);
            var found = field.At(places.Select(place => (new Site(place.X, place.Y, variable), (double?)null)));
            mean[variable].view(-1, 1).copy_(fields.Column(found.Select(item => item.Mean)));
            variance[variable].view(-1, 1).copy_(fields.Column(found.Select(item => item.Variance)));
        }

        return (mean, variance);
    }

    public void Dispose() => store.Dispose();

    private (int Variable, bool ByElevation) KeyOf((Site Site, double? Elevation) place) =>
        (place.Site.Variable, place.Elevation is not null && shifts.ContainsKey((place.Site.Variable, true)));
}
