using Levda.Engine.Geometry;

namespace Levda.Engine.Observations.Operators;

/// <summary>The sites whose values some observations need at one moment, and how their sensors read those.</summary>
internal sealed class SensorBatch
{
    private const int FootprintPoints = 32;
    private const double GoldenAngle = 2.399963229728653;

    private readonly Quantities quantities;

    public SensorBatch(IReadOnlyList<Observation> observations, Quantities quantities)
    {
        this.quantities = quantities;
        var firsts = new long[observations.Count + 1];
        foreach (var (index, observation) in observations.Index())
        {
            Sites.AddRange(SitesOf(observation));
            firsts[index + 1] = Sites.Count;
            Owners.AddRange(Enumerable.Repeat(index, Sites.Count - Owners.Count));
        }

        Kinds =
        [
            .. from index in Enumerable.Range(0, observations.Count)
               group index by (Reader: quantities.OperatorOf(observations[index]), IsWide: observations[index].Sensor?.Radius > 0) into alike
               let width = firsts[alike.First() + 1] - firsts[alike.First()]
               select new SensorKind(alike.Key.Reader, alike.Key.IsWide ? FootprintPoints : 1, [.. alike], [.. alike.Select(index => observations[index].Value)])
               {
                   Sites = [.. alike.SelectMany(index => Enumerable.Range(0, (int)width).Select(slot => firsts[index] + slot))],
               },
        ];
    }

    /// <summary>Observation after observation.</summary>
    public List<Site> Sites { get; } = [];

    /// <summary>The observation that each site serves.</summary>
    public List<int> Owners { get; } = [];

    public IReadOnlyList<SensorKind> Kinds { get; }

    /// <summary>Maps <c>[members, sites]</c> to <c>[members, observations]</c>. It is differentiable.</summary>
    public Tensor Read(Tensor values)
    {
        var order = torch.tensor(Kinds.SelectMany(kind => kind.Observations).ToArray(), device: values.device).argsort();
        return torch.cat([.. Kinds.Select(kind => kind.Read(kind.Gather(values)))], 1).index_select(1, order);
    }

    private IEnumerable<Site> SitesOf(Observation observation) => Footprint(observation).SelectMany(place =>
        quantities.OperatorOf(observation) is { } reader ? quantities.SitesOf(reader, place) : [new Site(place.X, place.Y, observation.Variable)]);

    /// <summary>Opposite pairs of places on a spiral, which stand for equal areas. Those outside the domain give way to the others.</summary>
    private IEnumerable<Place> Footprint(Observation observation)
    {
        var (geometry, centre) = (quantities.System.Grid.Geometry, observation.Site.Place);
        if (observation.Sensor?.Radius is not (> 0 and var radius))
            return [centre];
        var isLine = quantities.System.Grid.IsLine;
        List<Place> inside = [.. Enumerable.Range(0, FootprintPoints).Select(PlaceOf).Where(geometry.Contains).DefaultIfEmpty(centre)];
        return Enumerable.Range(0, FootprintPoints).Select(index => inside[index * inside.Count / FootprintPoints]);

        Place PlaceOf(int index)
        {
            var (pair, side) = Math.DivRem(index, 2);
            var share = (2.0 * pair + 1) / FootprintPoints;
            var (sine, cosine) = Math.SinCos((isLine ? 0 : pair * GoldenAngle) + side * Math.PI);
            var distance = radius * (isLine ? share : Math.Sqrt(share));
            return geometry.Moved(centre, distance * cosine, distance * sine);
        }
    }
}

/// <summary>Those observations of a <see cref="SensorBatch"/> that are read in one way.</summary>
/// <param name="Reader">Null for a variable's own value.</param>
/// <param name="Places">How many each is a mean over.</param>
/// <param name="Observations">Their indices.</param>
/// <param name="Observed">Their values.</param>
internal sealed record SensorKind(SensorOperator? Reader, int Places, long[] Observations, double[] Observed)
{
    /// <summary>The indices of their sites, observation after observation.</summary>
    public required long[] Sites { get; init; }

    /// <summary>Maps <c>[count, all sites]</c> to <c>[count, observations, own sites]</c>.</summary>
    public Tensor Gather(Tensor values) => values.index_select(1, torch.tensor(Sites, device: values.device)).view(values.shape[0], Observations.Length, -1);

    /// <summary>Maps that to <c>[count, observations]</c>. An angle lies within half a turn of the observed one.</summary>
    public Tensor Read(Tensor gathered)
    {
        var byPlace = gathered.unflatten(2, Places, -1);
        if (Reader is null)
            return gathered.mean([2]);
        if (Reader.Turn is not { } turn)
            return Reader.Read(byPlace).mean([2]);
        var observed = torch.tensor(Observed, device: gathered.device).to(gathered.dtype);
        return (Reader.Read(byPlace.mean([2])) - observed + turn / 2).remainder(turn) - turn / 2 + observed;
    }
}
