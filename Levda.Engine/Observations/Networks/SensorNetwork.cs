using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Networks;

/// <summary>Where and when a twin experiment observes. It needs no TorchSharp, so a form can preview it.</summary>
internal sealed class SensorNetwork
{
    private readonly SystemDescription system;
    private readonly Spec spec;
    private readonly RandomSource random;
    private readonly IReadOnlyList<(double X, double Y)> fixedPlaces;

    public SensorNetwork(SystemDescription system, Spec spec)
    {
        (this.system, this.spec) = (system, spec);
        random = new RandomSource(spec.Get(CommonSettings.Seed)).Child("sensors");
        fixedPlaces = (spec.Get(SensorSettings.Sensors), spec.Get(SensorSettings.Stride)) switch
        {
            ({ } path, _) => SensorPositions.Read(path, system),
            (_, 0) => LandNetwork.Places,
            (_, var stride) => [.. from y in Every(system.Grid.Y, stride) from x in Every(system.Grid.X, stride) select (x, y)],
        };
    }

    public bool Moves => spec.Get(SensorSettings.Sampling) is "moving" or "irregular";

    public bool HasIrregularTimes => spec.Get(SensorSettings.Sampling) is "irregular-times" or "irregular";

    public int Sensors => fixedPlaces.Count;

    /// <summary>How many times the sensors report.</summary>
    public int Reports => (system.Times.Count - 1) / spec.Get(SensorSettings.ObserveEvery) + 1;

    /// <summary>The places at the given report.</summary>
    public IReadOnlyList<(double X, double Y)> Places(int report)
    {
        if (!Moves)
            return fixedPlaces;
        var draw = random.Child("places", report);
        return [.. fixedPlaces.Select(_ => (Anywhere(system.Grid.X, draw), Anywhere(system.Grid.Y, draw)))];
    }

    /// <summary>Every variable at each place of the given report.</summary>
    public IEnumerable<Site> Sites(int report)
    {
        var places = Places(report);
        return from variable in Enumerable.Range(0, system.Variables.Count)
               from place in places
               select new Site(place.X, place.Y, variable);
    }

    /// <summary>The solver step of each report, ascending. Irregular times are drawn from all of the solver's steps.</summary>
    /// <param name="stepsPerOutput">The solver's.</param>
    /// <param name="period">The output times in each stretch that is drawn by itself, so that a longer run begins as a shorter one does.</param>
    public IEnumerable<long> SolverSteps(int stepsPerOutput, int period)
    {
        var every = spec.Get(SensorSettings.ObserveEvery);
        if (!HasIrregularTimes)
            return Enumerable.Range(0, Reports).Select(report => (long)report * every * stepsPerOutput);
        var (length, last) = ((period - 1) * stepsPerOutput + 1, (system.Times.Count - 1L) * stepsPerOutput);
        return Enumerable.Range(0, (int)(last / length) + 1).SelectMany(Stretch).TakeWhile(step => step <= last);

        IEnumerable<long> Stretch(int index)
        {
            var draw = random.Child("times", index);
            return Enumerable.Range(0, length).OrderBy(_ => draw.Uniform()).Take((period - 1) / every + 1).Order().Select(step => (long)index * length + step);
        }
    }

    private static IEnumerable<double> Every(Axis axis, int stride) => axis.Coordinates.Where((_, index) => index % stride == 0);

    private static double Anywhere(Axis axis, RandomSource random) =>
        axis.Coordinates[0] + random.Uniform() * (axis.Period ?? axis.Coordinates[^1] - axis.Coordinates[0]);
}
