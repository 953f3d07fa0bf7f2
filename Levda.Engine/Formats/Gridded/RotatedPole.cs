using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Geometry;

namespace Levda.Engine.Formats.Gridded;

/// <summary>Longitudes and latitudes for a grid that states only its rotated ones (CF conventions, appendix F).</summary>
internal static class RotatedPole
{
    public static IEnumerable<CfPlaces> PlacesIn(NetCdfFile file)
    {
        var mapping = file.Variables.FirstOrDefault(variable => variable.Attributes.Text("grid_mapping_name") == "rotated_latitude_longitude")?.Attributes;
        if (mapping?.Number("grid_north_pole_longitude") is not { } poleX || mapping.Number("grid_north_pole_latitude") is not { } poleY
            || Axis(file, "grid_longitude", "rlon") is not { } columns || Axis(file, "grid_latitude", "rlat") is not { } rows)
        {
            return [];
        }

        var (across, up, twist) = (columns.ReadAll(), rows.ReadAll(), mapping.Number("north_pole_grid_longitude") ?? 0);
        NetCdfDimension[] dimensions = [rows.Dimensions[0], columns.Dimensions[0]];
        return [new CfPlaces(file, Angles("lon", "degrees_east", place => place.X), Angles("lat", "degrees_north", place => place.Y), dimensions)];

        MemoryVariable Angles(string name, string units, Func<Place, double> partOf) => new(
            file.Name, name, dimensions, NetCdfAttributes.Of(("units", units)), point => partOf(Unrotate(new(across[point % across.Length] - twist, up[point / across.Length]), new(poleX, poleY))));
    }

    public static Place Unrotate(Place rotated, Place pole)
    {
        var (longitude, latitude, tilt) = (double.SinCosPi(rotated.X / 180), double.SinCosPi(rotated.Y / 180), double.SinCosPi(pole.Y / 180));
        var outwards = tilt.SinPi * latitude.CosPi * longitude.CosPi - tilt.CosPi * latitude.SinPi;
        var northwards = tilt.CosPi * latitude.CosPi * longitude.CosPi + tilt.SinPi * latitude.SinPi;
        var east = pole.X + 180 + 180 * double.Atan2Pi(latitude.CosPi * longitude.SinPi, outwards);
        return new(Math.IEEERemainder(east, 360), 180 * double.AsinPi(Math.Clamp(northwards, -1, 1)));
    }

    private static NetCdfVariable? Axis(NetCdfFile file, string standardName, string name) => file.Variables.FirstOrDefault(variable =>
        variable is { IsNumeric: true, Dimensions.Count: 1 } && (variable.Attributes.Text("standard_name") == standardName || variable.LocalName == name));
}
