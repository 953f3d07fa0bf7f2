namespace Levda.Engine.Geometry;

/// <summary>A position in a geometry's own coordinates: longitude and latitude in degrees on a sphere.</summary>
internal readonly record struct Place(double X, double Y);

/// <summary>One variable at one place.</summary>
internal readonly record struct Site(double X, double Y, int Variable)
{
    public Place Place => new(X, Y);
}
