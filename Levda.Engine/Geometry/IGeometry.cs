using System.Numerics;

namespace Levda.Engine.Geometry;

/// <summary>Where a field's points lie. Points are numbered in the order of a flattened field.</summary>
internal interface IGeometry
{
    int Points { get; }

    /// <summary>The usual distance between two points: kilometres on a sphere, and otherwise in the axes' units.</summary>
    double Spacing { get; }

    Place PlaceOf(int point);

    /// <summary>The place in a flat space, in which short distances count spacings.</summary>
    Vector4 Locate(Place place);

    /// <summary>The place so far along each axis from another, in the units of <see cref="Spacing"/>.</summary>
    Place Moved(Place place, double alongX, double alongY);

    /// <summary>Whether a field has a value at the place.</summary>
    bool Contains(Place place);

    int NearestPoint(Place place);

    /// <summary>The points, with their weights, that give a field's value at a place.</summary>
    (int Point, double Weight)[] Stencil(Place place);

    /// <summary>The same where some points are land. It takes nothing from the water beyond that.</summary>
    (int Point, double Weight)[] StencilAmong(Place place, Func<int, bool> hasValue);

    /// <summary>The area that a point stands for, up to a common factor.</summary>
    double AreaOf(int point);

    /// <summary>Prepares to measure from any place to each of the given ones, in spacings of the points.</summary>
    Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places);
}
