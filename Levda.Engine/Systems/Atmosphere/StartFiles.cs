using Levda.Engine.Formats.Gridded;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>Makes the atmosphere's start and its mountains from a user's NetCDF files.</summary>
internal sealed class StartFiles
{
    // Mountains are smoothed over about 300 km at every truncation. Left sharp, the Himalayas would pierce the layer.
    private const double SmoothingDegree = 40;

    private const double LeastDepth = 50;
    private const double StrongestWind = 100;
    private const double HighestMountain = 9000;

    // Geostrophy fades out within about this many degrees of the equator.
    private const double TropicalLatitude = 8;

    private readonly Harmonics harmonics;
    private readonly SphereGrid solver;
    private readonly OutputGrid output;

    private StartFiles(int degree)
    {
        harmonics = new(degree, Earth.Radius);
        (solver, output) = (SphereGrid.Gaussian(harmonics), new(OutputGrid.SphereFor(harmonics)));
    }

    /// <exception cref="InputException">A file cannot serve. The error is keyed by the setting that names it.</exception>
    public static AtmosphereSetup Read(int degree, string? initialState, string? orography)
    {
        var files = new StartFiles(degree);
        var setup = new AtmosphereSetup(degree);
        if (initialState is not null)
            setup = Using("initialState", initialState, file => files.WithStart(setup, file));
        if (orography is not null)
            setup = Using("orography", orography, file => setup with { Orography = files.Orography(file) });
        files.RefuseDryGround(setup, orography is null ? "initialState" : "orography");
        return setup;
    }

    private static AtmosphereSetup Using(string key, string path, Func<CfGriddedFile, AtmosphereSetup> read)
    {
        try
        {
            using var file = CfGriddedFile.Open(path);
            return read(file);
        }
        catch (InputException error)
        {
            var name = Path.GetFileName(path);
            throw InputException.For(key, error.Message.Contains(name, StringComparison.Ordinal) ? error.Message : $"{name}: {error.Message}");
        }
    }

    private static InputException Lacks(CfGriddedFile file, string wanted) =>
        new($"It has no {wanted}. Its fields are {string.Join(", ", file.Fields.Take(20).Select(field => field.Name))}.");

    private static float[] ReadWind(CfField field)
    {
        var units = field.Units.ToLowerInvariant();
        var factor = units.StartsWith("kn", StringComparison.Ordinal) || units is "kt" or "kts" ? 1852 / 3600f : units is "km/h" or "km h-1" ? 1 / 3.6f : 1;
        return GlobalField.Read(field, value => factor * value);
    }

    private static float MetresPerUnit(CfField field) => string.Concat(field.Units.ToLowerInvariant().Where(char.IsLetterOrDigit)) switch
    {
        "m2s2" or "jkg" or "jkg1" => 1 / (float)Earth.Gravity,
        "1" or "" when field.StandardName is "geopotential" or "surface_geopotential" => 1 / (float)Earth.Gravity,
        "dam" or "gpdam" or "gpdm" => 10,
        "km" => 1000,
        _ => 1,
    };

    private AtmosphereSetup WithStart(AtmosphereSetup setup, CfGriddedFile file)
    {
        float[]? height = null;
        if (file.Find("geopotential", "geopotential_height", "z", "gh", "hgt", "zg", "z500", "hgtprs", "geopotential_height_isobaric") is { } geopotential)
        {
            var factor = MetresPerUnit(geopotential);
            height = output.Read(GlobalField.Read(geopotential, value => factor * value));
            setup = setup with { MeanDepth = height[harmonics.Start(0)] };
            if (setup.MeanDepth is not (> 1000 and < 12000))
                throw new InputException($"'{geopotential.Name}' gives a mean height of {setup.MeanDepth:N0} m, where 500 hPa lies near 5,600 m. Check its level and its units.");
        }

        var eastward = file.Find("eastward_wind", "u", "ua", "uwnd", "ugrd", "u500", "ugrdprs", "u_component_of_wind", "u-component_of_wind_isobaric");
        var northward = file.Find("northward_wind", "v", "va", "vwnd", "vgrd", "v500", "vgrdprs", "v_component_of_wind", "v-component_of_wind_isobaric");
        var vorticity = eastward is not null && northward is not null
            ? output.ReadWind(ReadWind(eastward), ReadWind(northward)).Vorticity
            : BalancedVorticity(height ?? throw Lacks(file, "pair of winds (u and v) and no geopotential (z)"));

        var (u, v) = WindOf(vorticity);
        var fastest = u.Zip(v, float.Hypot).Max();
        return fastest <= StrongestWind
            ? setup with { Vorticity = harmonics.Pack(vorticity) }
            : throw new InputException($"Its wind reaches {fastest:N0} m/s, and the solver takes up to {StrongestWind} m/s. Use the 500 hPa level, and check the units.");
    }

    private double[] Orography(CfGriddedFile file)
    {
        var field = file.Find("surface_altitude", "surface_geopotential", "orog", "orography", "topo", "elevation", "geopotential_at_surface", "hgtsfc", "z", "hgt")
            ?? (file.Fields is [var only] ? only : throw Lacks(file, "surface height (orog)"));
        var factor = MetresPerUnit(field);

        // The sea is often masked, or given by its floor.
        var heights = GlobalField.Read(field, value => value > 0 ? factor * value : 0);
        if (heights.Max() > HighestMountain || heights.Min() > 1000)
            throw new InputException($"'{field.Name}' runs from {heights.Min():N0} to {heights.Max():N0} m, so it is not the Earth's surface height. Check its units.");
        return harmonics.Pack(harmonics.Scale(output.Read(heights), degree => Math.Exp(-degree * (degree + 1) / (SmoothingDegree * SmoothingDegree))));
    }

    // The geostrophic wind, corrected once by that of the height which nonlinear balance leaves unexplained: a gradient wind.
    private float[] BalancedVorticity(float[] height)
    {
        var first = GeostrophicVorticity(height);
        var explained = ShallowWaterEquations.Balance(solver, first)[(2 * height.Length)..];
        return [.. first.Zip(GeostrophicVorticity([.. height.Zip(explained, (given, found) => given - found)]), (guess, correction) => guess + correction)];
    }

    private float[] GeostrophicVorticity(float[] height)
    {
        // Taken as a stream function, the height gives k × ∇h.
        var (u, v) = WindOf(harmonics.Scale(height, degree => -Earth.SquaredWavenumber(degree)));
        var tropical = Math.Pow(Math.Sin(double.DegreesToRadians(TropicalLatitude)), 2);
        var gravityOverCoriolis = OutputGrid.Tabulate((_, lat) => Earth.Gravity / (2 * Earth.Rotation) * Math.Sin(lat) / (Math.Pow(Math.Sin(lat), 2) + tropical));
        return output.ReadWind([.. u.Zip(gravityOverCoriolis, (slope, factor) => slope * factor)], [.. v.Zip(gravityOverCoriolis, (slope, factor) => slope * factor)]).Vorticity;
    }

    private (float[] U, float[] V) WindOf(float[] vorticity)
    {
        float[] u = new float[OutputGrid.Points], v = new float[OutputGrid.Points];
        output.WriteWind(vorticity, harmonics.NewSpectrum(), u, v);
        return (u, v);
    }

    private void RefuseDryGround(AtmosphereSetup setup, string key)
    {
        var (restingDepth, state) = setup.Start(solver, output);
        var depth = new float[OutputGrid.Points];
        output.Write([.. restingDepth.Zip(state[(2 * restingDepth.Length)..], (resting, height) => resting + height)], depth);
        if (depth.Min() < LeastDepth)
            throw InputException.For(key, $"The mountains rise {LeastDepth - depth.Min():N0} m too high for the layer of air to cover them. Start from the 500 hPa level, or give lower orography.");
    }
}

