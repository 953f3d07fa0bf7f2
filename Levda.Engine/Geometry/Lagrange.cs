namespace Levda.Engine.Geometry;

/// <summary>Polynomial interpolation between evenly spaced nodes.</summary>
internal static class Lagrange
{
    private const double OnNode = 1e-6;

    /// <summary>The nodes, and their weights, that give the value at a position. On a node that is the node alone.</summary>
    /// <param name="position">In units of the nodes' spacing.</param>
    /// <param name="nodes">How many there are.</param>
    /// <param name="width">How many to use, if there are enough.</param>
    /// <param name="periodic">Whether the stencil wraps round. Otherwise it shifts to stay inside.</param>
    public static (int Node, double Weight)[] Stencil(double position, int nodes, int width, bool periodic = false)
    {
        var nearest = (int)Math.Round(position);
        if (Math.Abs(position - nearest) < OnNode && nearest >= 0 && nearest < nodes)
            return [(nearest, 1)];

        width = Math.Min(width, nodes);
        var first = (int)Math.Floor(position) - (width - 1) / 2;
        if (!periodic)
            first = Math.Clamp(first, 0, nodes - width);
        var stencil = new (int, double)[width];
        for (var own = 0; own < width; own++)
        {
            var weight = 1.0;
            for (var other = 0; other < width; other++)
                weight *= other == own ? 1 : (position - first - other) / (own - other);
            stencil[own] = ((first + own + nodes) % nodes, weight);
        }

        return stencil;
    }
}
