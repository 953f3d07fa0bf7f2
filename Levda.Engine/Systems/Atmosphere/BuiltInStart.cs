using Term = (System.Func<double, double> OfLongitude, System.Func<double, double> OfLatitude);

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>A made-up northern winter at 500 hPa: a jet in each hemisphere, waves on both, and the great mountain ranges.</summary>
internal static class BuiltInStart
{
    public const double MeanDepth = 5600;

    private static readonly Jet[] Jets = [new(Speed: 25, Latitude: 40, Width: 10.5), new(Speed: 20, Latitude: -48, Width: 10.5)];

    private static readonly Wave[] Waves =
    [
        new(Number: 3, Speed: 5, Latitude: 52, Width: 15, Phase: 40),
        new(Number: 5, Speed: 6, Latitude: 42, Width: 15, Phase: 160),
        new(Number: 7, Speed: 5, Latitude: 38, Width: 15, Phase: 290),
        new(Number: 4, Speed: 4, Latitude: -50, Width: 15, Phase: 100),
        new(Number: 6, Speed: 6, Latitude: -46, Width: 15, Phase: 230),
    ];

    private static readonly Mountain[] Mountains =
    [
        new(Height: 5000, Longitude: 88, Latitude: 34, ZonalWidth: 16, MeridionalWidth: 8), // Tibet
        new(Height: 2400, Longitude: 249, Latitude: 41, ZonalWidth: 10, MeridionalWidth: 16), // The Rockies
        new(Height: 3300, Longitude: 291, Latitude: -22, ZonalWidth: 5, MeridionalWidth: 16), // The Andes
        new(Height: 2900, Longitude: 319, Latitude: 73, ZonalWidth: 14, MeridionalWidth: 8), // Greenland
    ];

    /// <returns>A spectrum, in s⁻¹.</returns>
    public static float[] Vorticity(OutputGrid grid)
    {
        var jets = grid.ReadWind(OutputGrid.Tabulate(Jets.Select(jet => jet.Wind)), new float[OutputGrid.Points]).Vorticity;
        var stream = grid.Read(OutputGrid.Tabulate(Waves.Select(wave => wave.StreamFunction)));
        return [.. jets.Zip(grid.Harmonics.Scale(stream, degree => -Earth.SquaredWavenumber(degree)), (jet, wave) => jet + wave)];
    }

    /// <returns>A spectrum, in m.</returns>
    public static float[] Orography(OutputGrid grid) =>
        grid.Read(OutputGrid.Tabulate(Mountains.Select(mountain => mountain.Ground)));

    private static double Bell(double radians, double centre, double width) =>
        Math.Exp(-Math.Pow(Math.IEEERemainder(double.RadiansToDegrees(radians) - centre, 360) / width, 2));

    // In these three, speeds are in m/s, heights in m and angles in degrees.
    private sealed record Jet(double Speed, double Latitude, double Width)
    {
        public Term Wind => (_ => 1, latitude => Speed * Bell(latitude, Latitude, Width));
    }

    // The speed is the northward wind's amplitude at the wave's own latitude.
    private sealed record Wave(int Number, double Speed, double Latitude, double Width, double Phase)
    {
        public Term StreamFunction =>
            (longitude => Math.Cos(Number * longitude - double.DegreesToRadians(Phase)), latitude => Speed * Earth.Radius * Math.Cos(latitude) / Number * Bell(latitude, Latitude, Width));
    }

    private sealed record Mountain(double Height, double Longitude, double Latitude, double ZonalWidth, double MeridionalWidth)
    {
        public Term Ground => (longitude => Height * Bell(longitude, Longitude, ZonalWidth), latitude => Bell(latitude, Latitude, MeridionalWidth));
    }
}
