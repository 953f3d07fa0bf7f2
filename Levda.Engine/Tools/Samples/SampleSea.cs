using System.Numerics;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Grids;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Engine.Tools.Samples;

/// <summary>
/// An invented sea round an island, for trying Levda on files: random eddies that drift and fade, warmed by a
/// daily cycle and, in a record of years, an annual one. Its fields are a sum of waves, so they are exact at any place. It needs no TorchSharp.
/// </summary>
internal sealed class SampleSea
{
    public const string RecordFile = "sea-record.nc";
    public const string BuoysFile = "sea-buoys.csv";
    public const string TruthFile = "sea-truth.nc";

    private const double Hour = 3600;
    private const int Waves = 14;

    private static readonly double[] Sigmas = [0.1, 0.02];

    private readonly RandomSource random;
    private readonly int recordSteps;
    private readonly int observedSteps;
    private readonly (double East, double North, double Size)[] waves;
    private readonly List<Complex[]> amplitudes = [];

    /// <param name="seed">Fixes all that is random.</param>
    /// <param name="hours">The time step.</param>
    /// <param name="recordSteps">The length of the record.</param>
    /// <param name="observedSteps">The length of the buoys' table, which starts a few steps after the record ends. The truth goes on a quarter longer.</param>
    public SampleSea(int seed = 1, double hours = 3, int recordSteps = 1200, int observedSteps = 96)
    {
        (random, this.recordSteps, this.observedSteps) = (new RandomSource(seed), recordSteps, observedSteps);
        System = new(
            "sample",
            "A synthetic sea round an island",
            "",
            new Grid(Axis.Uniform("lon", "degrees_east", -34, 1, 31), Axis.Uniform("lat", "degrees_north", 59, 0.5, 23), Geographic: true),
            new TimeAxis(recordSteps, hours * Hour, "s", new DateTime(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc)),
            [new("sst", "Sea temperature", "degC"), new("salinity", "Salinity", "psu")],
            []);
        waves = [.. Enumerable.Range(0, Waves).Select(wave => (Number: 1 + 0.3 * wave, Angle: 2.4 * wave))
            .Select(wave => (wave.Number * Math.Cos(wave.Angle) / 8, wave.Number * Math.Sin(wave.Angle) / 3.5, 0.45 / wave.Number))];

        // Each wave drifts east by a quarter of a degree in three hours, and forgets its past in a week.
        var memory = Math.Exp(-hours / 168);
        amplitudes.Add([.. waves.Select(_ => Noise())]);
        while (amplitudes.Count < FirstObserved + TruthSteps)
            amplitudes.Add([.. waves.Zip(amplitudes[^1], (wave, before) => before * Complex.FromPolarCoordinates(memory, -wave.East * hours / 12) + Math.Sqrt(1 - memory * memory) * Noise())]);

        Complex Noise() => new(random.Normal(), random.Normal());
    }

    public SystemDescription System { get; }

    private int FirstObserved => recordSteps + 3;

    private int TruthSteps => observedSteps + observedSteps / 4;

    public static bool IsLand(double lon, double lat) => double.Hypot((lon + 18.7) / 5, (lat - 64.95) / 1.5) < 1 || lat > 66.8 + 0.3 * (lon + 34);

    /// <summary>Writes the record, the buoys' table with three bad rows in it, and the truth.</summary>
    public void Write(string folder)
    {
        WriteFields(Path.Combine(folder, RecordFile), 0, recordSteps);
        WriteFields(Path.Combine(folder, TruthFile), FirstObserved, TruthSteps);
        var buoys = Observe(20);
        var middle = buoys[buoys.Count / 2];
        buoys[buoys.Count / 2] = middle with { Value = middle.Value + 10 };
        buoys.InsertRange(buoys.Count / 2, [middle with { X = -19, Y = 65 }, middle with { X = 19, Y = 65 }]);
        ObservationTable.Write(Path.Combine(folder, BuoysFile), System, buoys);
    }

    /// <summary>Both variables at every step, with noise, at random places on the sea.</summary>
    public List<Observation> Observe(int buoys)
    {
        var draw = random.Child("buoys");
        var places = Enumerable.Range(0, int.MaxValue).Select(_ => (Lon: Math.Round(-34 + 30 * draw.Uniform(), 2), Lat: Math.Round(59 + 11 * draw.Uniform(), 2)))
            .Where(place => !IsLand(Math.Round(place.Lon), Math.Round(2 * place.Lat) / 2)).Take(buoys).ToList();
        return [.. from step in Enumerable.Range(FirstObserved, observedSteps)
                   from place in places
                   from variable in Enumerable.Range(0, Sigmas.Length)
                   let value = At(step, place.Lon, place.Lat, variable) + Sigmas[variable] * draw.Normal()
                   select new Observation(System.Times.At(step), place.Lon, place.Lat, variable, Math.Round(value, 3), Sigmas[variable])];
    }

    private void WriteFields(string path, int first, int count)
    {
        using var file = new FieldFileWriter(path, System, withSpread: false, new Dictionary<string, string>());
        for (var step = first; step < first + count; step++)
        {
            file.Append(
                System.Times.At(step),
                [.. from variable in Enumerable.Range(0, Sigmas.Length)
                    from lat in System.Grid.Y.Coordinates
                    from lon in System.Grid.X.Coordinates
                    select IsLand(lon, lat) ? float.NaN : (float)At(step, lon, lat, variable)],
                []);
        }

        file.Commit();
    }

    private double At(int step, double lon, double lat, int variable)
    {
        var eddies = Complex.Zero;
        for (var wave = 0; wave < Waves; wave++)
            eddies += amplitudes[step][wave] * Complex.FromPolarCoordinates(waves[wave].Size, waves[wave].East * lon + waves[wave].North * lat);
        if (variable == 1)
            return 35 - 0.04 * (lat - 65) + 0.1 * (eddies.Real + eddies.Imaginary);

        var days = System.Times.At(step) / (24 * Hour);
        var season = System.Times.End > 700 * 24 * Hour ? 2 * Math.Cos(2 * Math.PI * (days - 220) / 365.2425) : 0;
        return 8 - 0.4 * (lat - 65) + eddies.Real + 0.5 * Math.Cos(2 * Math.PI * (days + lon / 360 - 0.6)) + season;
    }
}
