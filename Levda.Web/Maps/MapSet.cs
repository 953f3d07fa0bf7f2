using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Geometry;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Web.Layout;
using MathNet.Numerics;

namespace Levda.Web.Maps;

/// <summary>An observation on a map.</summary>
/// <param name="Mark">Its place, value and fate.</param>
/// <param name="Misfit">Its value minus the analysis there. NaN where either is not known.</param>
internal readonly record struct MapDot(MapMark Mark, float Misfit);

/// <summary>One panel at one output time.</summary>
/// <param name="Values"><c>[rows, x]</c> on the <see cref="Canvas"/>.</param>
/// <param name="Dots">The observations nearest in time.</param>
/// <param name="Flow">The eastward and the northward field, where arrows are drawn.</param>
internal sealed record MapPlane(float[] Values, IReadOnlyList<MapDot> Dots, (float[] East, float[] North)? Flow);

/// <summary>Maps on one grid that are drawn together. It works out their values, for pages and for files alike.</summary>
internal sealed class MapSet
{
    private const int TimesInMean = 100;

    private readonly IReadOnlyDictionary<string, StoredFields> runs;
    private readonly Dictionary<(StoredFields, MapLayer, int, int), float[]?> read = [];
    private readonly Dictionary<(StoredFields, int), List<MapDot>> dots = [];
    private readonly Dictionary<object, float[]> remembered = [];
    private readonly int variable;

    /// <param name="panels">At least one.</param>
    /// <param name="runs">By the ids in the panels.</param>
    /// <param name="view">Values of <see cref="MapSettings"/>.</param>
    /// <exception cref="InputException">The runs have different grids, or the view does not fit them.</exception>
    public MapSet(IReadOnlyList<MapPanel> panels, IReadOnlyDictionary<string, StoredFields> runs, Spec view)
    {
        (Panels, this.runs, View, System) = (panels, runs, view, runs[panels[0].RunId].System);
        Remember = (key, compute) => remembered.TryGetValue(key, out var known) ? known : remembered[key] = compute();
        if (runs.Values.Any(run => !HaveOneGrid(run.System, System)))
            throw new InputException("These runs have different grids or variables, so their maps do not go together.");
        if (view.Get(MapSettings.Projection) != "flat" && (!System.Grid.Geographic || System.Grid.IsLine))
            throw InputException.For(MapSettings.Projection.Key, "Only a grid of longitudes and latitudes has a globe and polar views.");

        var names = MapSource.VariablesOf(System).Select(item => item.Name).ToList();
        variable = names.IndexOf(view.Get(MapSettings.Variable) ?? System.MapVariable);
        if (variable < 0)
            throw InputException.For(MapSettings.Variable.Key, $"There is no variable {UserFile.Quote(view.Get(MapSettings.Variable) ?? "")}. The variables are {string.Join(", ", names)}.");
        Pair = view.Get(MapSettings.Arrows) ? VectorPair.Of(System, variable) : null;
    }

    public IReadOnlyList<MapPanel> Panels { get; }

    public Spec View { get; }

    public SystemDescription System { get; }

    public Variable Variable => MapSource.VariablesOf(System)[variable];

    /// <summary>Null unless arrows are drawn.</summary>
    public VectorPair? Pair { get; }

    /// <summary>The run with the fewest output times, which the others share.</summary>
    public StoredFields Shortest => runs.Values.MinBy(run => run.Steps)!;

    /// <summary>Keeps what took reading a whole run.</summary>
    public Func<object, Func<float[]>, float[]> Remember { get; init; }

    public double Threshold => View.Given(MapSettings.Threshold) ?? Remember((KeyOf(Panels[0]), nameof(Threshold)), () =>
    {
        var scale = MapScales.Fitted(this, [Panels[0] with { Field = MapField.Analysis }]);
        return [(float)(scale.Low + 0.75 * (scale.High - scale.Low))];
    })[0];

    /// <summary>Whether it shows the field itself, which observations, contours and arrows belong to.</summary>
    public static bool IsState(MapField field) => field is MapField.Truth or MapField.Analysis or MapField.Member;

    public static bool HaveOneGrid(SystemDescription first, SystemDescription second) => ReferenceEquals(first, second) || (
        MapSource.VariablesOf(first).SequenceEqual(MapSource.VariablesOf(second))
        && first.Grid.X.Coordinates.SequenceEqual(second.Grid.X.Coordinates) && first.Grid.Y.Coordinates.SequenceEqual(second.Grid.Y.Coordinates));

    /// <summary>The output time of a space-time picture's first row.</summary>
    public int FirstRow(int step)
    {
        var times = System.Grid.IsLine ? MapSource.RowsOf(System) : 1;
        return Math.Clamp(step - times * 9 / 10, 0, Math.Max(step, System.Times.Count - 1) + 1 - times);
    }

    public string UnitOf(MapPanel panel) => panel.Field switch
    {
        MapField.Exceedance => "%",
        MapField.Wave => IsTime(panel) ? "min" : DisplayUnit.Spell(runs[panel.RunId].Waves?.Variables.FirstOrDefault(map => map.Name == panel.Other)?.Units ?? ""),
        _ => DisplayUnit.Spell(Variable.Units),
    };

    public string TitleOf(MapPanel panel) => (panel.Field, panel.Title == $"{panel.Field}") switch
    {
        (MapField.Member, true) => $"Member {View.Get(MapSettings.Member)}",
        (MapField.Exceedance, var alone) => $"{(alone ? "Chance" : $"{panel.Title}: chance")} of more than {Format.Exact(Threshold)} {DisplayUnit.Spell(Variable.Units)}".TrimEnd(),
        _ => panel.Title,
    };

    /// <summary>Null where the run lacks the field at that time.</summary>
    public MapPlane? Plane(MapPanel panel, int step)
    {
        var (run, canvas) = (runs[panel.RunId], Canvas.Of(System.Grid));
        if (Values(panel, step) is not { } values)
            return null;

        var flow = Pair is not null && IsState(panel.Field) && (State(run, panel.Field, Pair.East, step), State(run, panel.Field, Pair.North, step)) is ({ } east, { } north)
            ? (canvas.Draw(east), canvas.Draw(north))
            : ((float[], float[])?)null;
        return new(System.Grid.IsLine ? OverTime(panel, step) : canvas.Draw(values), panel.Field == MapField.Wave ? [] : DotsOf(panel, step), flow);
    }

    /// <summary>A panel's values on the grid itself.</summary>
    public float[]? Values(MapPanel panel, int step)
    {
        var run = runs[panel.RunId];
        return panel.Field switch
        {
            MapField.Spread => Read(run, MapLayer.Spread, variable, step),
            MapField.Error => Minus(Analysis(run, step), Read(run, MapLayer.Truth, variable, step)),
            MapField.Anomaly => Minus(Analysis(run, step), Remember((KeyOf(panel), nameof(MeanOf)), () => MeanOf(run))),
            MapField.Increment => run.Detail(0, variable, step) is { } change && Array.Exists(change, float.IsFinite) ? change : null,
            MapField.Exceedance => Exceedance(Analysis(run, step), Read(run, MapLayer.Spread, variable, step)),
            MapField.Difference => Minus(Analysis(run, step), Analysis(runs[panel.Other!], step)),
            MapField.Wave => run.Waves?.Map(panel.Other ?? "")?.Select(value => IsTime(panel) ? value / 60 : value).ToArray(),
            _ => State(run, panel.Field, variable, step),
        };
    }

    public List<MapDot> DotsOf(MapPanel panel, int step)
    {
        var run = runs[panel.RunId];
        if (View.Get(MapSettings.Dots) == "none" || run.Marks is null)
            return [];
        if (dots.TryGetValue((run, step), out var known))
            return known;

        var (geometry, analysis) = (System.Grid.Geometry, View.Get(MapSettings.Dots) == "misfit" ? Analysis(run, step) : null);
        return dots[(run, step)] = run.Marks.At(step, variable).ConvertAll(mark => new MapDot(mark, mark.Value - At(new(mark.X, mark.Y))));

        float At(Place place) => analysis is not null && geometry.Contains(place) ? (float)geometry.Stencil(place).Sum(term => term.Weight * analysis[term.Point]) : float.NaN;
    }

    public IEnumerable<float> Speeds(int step) =>
        Pair is not null && (Read(Shortest, MapLayer.Analysis, Pair.East, step), Read(Shortest, MapLayer.Analysis, Pair.North, step)) is ({ } east, { } north) ? east.Zip(north, float.Hypot) : [];

    /// <summary>Lets go of the fields that were read, between the frames of an animation.</summary>
    public void Forget()
    {
        read.Clear();
        dots.Clear();
    }

    private static bool IsTime(MapPanel panel) => panel.Other?.EndsWith(WaveMaps.Arrival, StringComparison.Ordinal) == true;

    private static float[]? Minus(float[]? values, float[]? others)
    {
        if (values is null || others is null)
            return null;

        var difference = GC.AllocateUninitializedArray<float>(values.Length);
        for (var point = 0; point < values.Length; point++)
            difference[point] = values[point] - others[point];
        return difference;
    }

    private (string, string, int) KeyOf(MapPanel panel) => (panel.RunId, Variable.Name, runs[panel.RunId].Steps);

    private float[]? Analysis(StoredFields run, int step) => Read(run, MapLayer.Analysis, variable, step);

    private float[]? State(StoredFields run, MapField field, int index, int step) => field == MapField.Member
        ? run.Detail(View.Get(MapSettings.Member), index, step)
        : Read(run, field == MapField.Truth ? MapLayer.Truth : MapLayer.Analysis, index, step);

    private float[]? Read(StoredFields run, MapLayer layer, int index, int step) =>
        read.TryGetValue((run, layer, index, step), out var known) ? known : read[(run, layer, index, step)] = step < 0 ? null : run.Read(layer, index, step);

    private float[] MeanOf(StoredFields run)
    {
        var (sums, count) = (new double[System.Grid.Points], 0);
        foreach (var values in run.Sample(TimesInMean).Select(step => run.Read(MapLayer.Analysis, variable, step)).OfType<float[]>())
        {
            count++;
            for (var point = 0; point < values.Length; point++)
                sums[point] += values[point];
        }

        return Array.ConvertAll(sums, sum => (float)(sum / count));
    }

    /// <summary>That of a Gaussian with the ensemble's mean and spread.</summary>
    private float[]? Exceedance(float[]? mean, float[]? spread)
    {
        var threshold = Threshold;
        return mean is null || spread is null ? null : [.. mean.Zip(spread, (centre, deviation) => (float)(50 * SpecialFunctions.Erfc((threshold - centre) / (Constants.Sqrt2 * deviation + 1e-30))))];
    }

    /// <summary><c>[times, points]</c>, with NaN at times that the run has not reached.</summary>
    private float[] OverTime(MapPanel panel, int step) =>
        [.. Enumerable.Range(FirstRow(step), MapSource.RowsOf(System)).SelectMany(time => Values(panel, time) ?? Enumerable.Repeat(float.NaN, System.Grid.Points))];
}
