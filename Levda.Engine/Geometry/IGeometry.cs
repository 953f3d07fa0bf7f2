namespace Levda.Engine.Geometry;

/// <summary>Where a field's points lie. Points are numbered in the order of a flattened field.</summary>
internal interface IGeometry
{
    int Points { get; }

    /// <summary>Whether a field has a value at the place.</summary>
    bool Contains(Place place);

    int NearestPoint(Place place);

    /// <summary>The points, with their weights, that give a field's value at a place.</summary>
    (int Point, double Weight)[] Stencil(Place place);

    /// <summary>Prepares to measure from any place to each of the given ones, in spacings of the points.</summary>
    Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places);
}
