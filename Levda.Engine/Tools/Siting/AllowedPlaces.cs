using Levda.Engine.Files;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Siting;
using Levda.Engine.Systems;

namespace Levda.Engine.Tools.Siting;

/// <summary>Where a new sensor may go.</summary>
internal static class AllowedPlaces
{
    private const int MostPoints = 20_000;

    /// <summary>Every variable at the grid's points that have values, thinned evenly if they are many.</summary>
    public static List<Site> OnGrid(SystemDescription system, FieldMask? masked) => SitesAt(Thinned(Points(system.Grid)), system, masked);

    /// <param name="path">The user's mask or table.</param>
    /// <param name="system">The model's.</param>
    /// <param name="masked">Where that has no values.</param>
    /// <exception cref="InputException">The file cannot be read, or allows nothing.</exception>
    public static List<Site> In(string path, SystemDescription system, FieldMask? masked)
    {
        var places = ArrayFile.FormatOf(path) is not null ? OfField(path, system.Grid) : [.. SensorPositions.ReadNamed(path, system).Select(item => item.Place).Distinct()];
        return SitesAt(Thinned(places), system, masked) is { Count: > 0 } sites
            ? sites
            : throw InputException.For(SitingSettings.Mask.Key, $"{Path.GetFileName(path)} allows no place at which the model has values.");
    }

    private static List<Place> Points(Grid grid) => [.. Enumerable.Range(0, grid.Points).Select(grid.Geometry.PlaceOf)];

    private static List<Place> OfField(string path, Grid grid)
    {
        using var file = CfGriddedFile.Open(path);
        if (file.Fields.Count != 1 && file.Find("mask") is null)
            throw InputException.For(SitingSettings.Mask.Key, $"{Path.GetFileName(path)} must have one field, or one named mask. It has {UserFile.List(file.Fields.Select(field => field.Name))}.");
        var mask = file.Find("mask") ?? file.Fields[0];
        var (geometry, values) = (mask.Grid.Geometry, mask.ReadSlice());

        // A land fraction counts as the nearer of 0 and 1.
        return Points(grid).FindAll(place => geometry.Contains(place) && Math.Abs(values[geometry.NearestPoint(place)]) >= 0.5);
    }

    /// <summary>Steps of the golden ratio do not fall in with the grid's rows.</summary>
    private static IEnumerable<Place> Thinned(List<Place> places) => places.Where((_, index) => index * 0.6180339887 % 1 * places.Count < MostPoints);

    private static List<Site> SitesAt(IEnumerable<Place> places, SystemDescription system, FieldMask? masked)
    {
        var geometry = system.Grid.Geometry;
        return [.. places.SelectMany(place => system.Variables.Select((_, variable) => new Site(place.X, place.Y, variable))).Where(site => masked?.Hides(geometry, site) != true)];
    }
}

