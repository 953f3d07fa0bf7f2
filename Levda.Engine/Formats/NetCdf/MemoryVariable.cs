namespace Levda.Engine.Formats.NetCdf;

/// <summary>A variable whose values are worked out, and not stored in its file.</summary>
/// <param name="fileName">For messages.</param>
/// <param name="name">Its name.</param>
/// <param name="dimensions">From the slowest to the fastest.</param>
/// <param name="attributes">Must not describe any packing.</param>
/// <param name="valueAt">Gives the value at an index of the flattened array.</param>
/// <param name="type">Says how the numbers were rounded.</param>
internal sealed class MemoryVariable(
    string fileName, string name, NetCdfDimension[] dimensions, NetCdfAttributes attributes, Func<long, double> valueAt, NetCdfType type = NetCdfType.Float64)
    : NetCdfVariable(fileName, name, type, dimensions, attributes)
{
    /// <summary>Takes the place of the numbers, in one of strings.</summary>
    public Func<long, string>? TextAt { get; init; }

    public static MemoryVariable Along(NetCdfDimension dimension, string fileName, IReadOnlyList<double> values, params (string Name, string? Text)[] attributes) =>
        new(fileName, dimension.Name, [dimension], NetCdfAttributes.Of(attributes), index => values[(int)index]);

    /// <summary>The flat indices of a block of an array, in row-major order.</summary>
    public static IEnumerable<long> IndicesOf(IEnumerable<int> shape, int[] start, int[] count) => shape.Index().Aggregate(
        (IEnumerable<long>)[0],
        (outer, axis) => outer.SelectMany(_ => Enumerable.Range(start[axis.Index], count[axis.Index]), (index, along) => index * axis.Item + along));

    protected override double[] ReadStored(int[] start, int[] count, int length) => [.. Indices(start, count).Select(valueAt)];

    protected override string[] ReadStrings(int[] start, int[] count) => [.. Indices(start, count).Select(TextAt!)];

    protected override byte[] ReadCharacters(int[] start, int[] count, int length) => throw new NotSupportedException();

    private IEnumerable<long> Indices(int[] start, int[] count) => IndicesOf(Dimensions.Select(dimension => dimension.Length), start, count);
}
