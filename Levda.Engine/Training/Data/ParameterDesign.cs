using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Systems;

namespace Levda.Engine.Training.Data;

/// <summary>Where in the parameters' ranges to simulate. A longer list begins with the shorter one, so cached runs serve both.</summary>
internal static class ParameterDesign
{
    /// <summary>Evenly spread points that reach a little past the ranges.</summary>
    public static IReadOnlyList<double[]> Training(SystemDescription system, int count, RandomSource random) =>
        [.. Sequence(system.Parameters.Count, random.Child("training")).Take(count).Select(point => Widened(system, point))];

    /// <summary>Other evenly spread points, inside the ranges.</summary>
    public static IReadOnlyList<double[]> HeldOut(SystemDescription system, int count, RandomSource random) =>
        [.. Sequence(system.Parameters.Count, random.Child("held-out")).Take(count).Select(point => system.Parameters.Zip(point, (parameter, at) => parameter.At(at)).ToArray())];

    /// <summary>A few corners and inner points, which between them show the finest structure that the fields have.</summary>
    public static IReadOnlyList<double[]> Pilots(SystemDescription system)
    {
        var dimensions = system.Parameters.Count;
        var corners = Enumerable.Range(0, dimensions == 1 ? 2 : 4).Select(corner => Enumerable.Range(0, dimensions).Select(axis => (double)(corner >> (axis % 2) & 1)).ToArray());
        return [.. corners.Concat(Sequence(dimensions, new RandomSource(0))).Take(8).Select(point => Widened(system, point))];
    }

    private static double[] Widened(SystemDescription system, double[] point) => [.. system.Parameters.Zip(point, (parameter, at) =>
    {
        // A parameter that is positive throughout may have no meaning at zero.
        var margin = (CosineFeatures.Reach - 1) / 2;
        var low = Math.Max(parameter.At(-margin), parameter.Minimum > 0 ? parameter.Minimum / 2 : double.MinValue);
        return low + at * (parameter.At(1 + margin) - low);
    })];

    /// <summary>A randomly shifted low-discrepancy sequence in the unit cube: van der Corput's on a line, which is evenly spaced at powers of two, and otherwise Kronecker's.</summary>
    private static IEnumerable<double[]> Sequence(int dimensions, RandomSource random)
    {
        // The powers of this root of x^(d+1) = x + 1 are as far from rational as can be.
        var root = 2.0;
        for (var round = 0; round < 60; round++)
            root = Math.Pow(1 + root, 1.0 / (dimensions + 1));
        double[] shifts = [.. Enumerable.Range(0, dimensions).Select(_ => random.Uniform())];
        for (var index = 0; ; index++)
            yield return [.. shifts.Select((shift, axis) => (shift + (dimensions == 1 ? Reversed(index) : index / Math.Pow(root, axis + 1))) % 1)];

        static double Reversed(int index) => index == 0 ? 0 : (index % 2 + Reversed(index / 2)) / 2;
    }
}
