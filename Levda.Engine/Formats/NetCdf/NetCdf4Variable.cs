namespace Levda.Engine.Formats.NetCdf;

/// <summary>
/// A variable of a NetCDF-4 file. Its dataset ends where its writer stopped, which may be short of the end of an
/// unlimited dimension. The rest is missing.
/// </summary>
internal sealed class NetCdf4Variable(
    string fileName,
    string name,
    NetCdfDimension[] dimensions,
    NetCdfAttributes attributes,
    Hdf5Dataset dataset) : NetCdfVariable(fileName, name, dataset.Type, dimensions, attributes)
{
    public override int WrittenLength(int axis) => dataset.Extent[axis];

    protected override double[] ReadStored(int[] start, int[] count, int length) =>
        ReadPadded(start, count, double.NaN, dataset.ReadNumbers);

    protected override byte[] ReadCharacters(int[] start, int[] count, int length) =>
        ReadPadded(start, count, (byte)0, dataset.Read<byte>);

    protected override string[] ReadStrings(int[] start, int[] count) =>
        Array.ConvertAll(ReadPadded(start, count, null, dataset.Read<string?>), text => text ?? "");

    /// <summary>Where a row of the written part lies in the whole block.</summary>
    private static int PlaceOfRow(int row, int[] written, int[] count)
    {
        var place = 0;
        var stride = count[^1];
        for (var axis = count.Length - 2; axis >= 0; axis--)
        {
            (row, var index) = Math.DivRem(row, written[axis]);
            place += index * stride;
            stride *= count[axis];
        }

        return place;
    }

    private T[] ReadPadded<T>(int[] start, int[] count, T missing, Func<int[], int[], T[]> read)
    {
        int[] written = [.. count.Select((length, axis) => Math.Clamp(WrittenLength(axis) - start[axis], 0, length))];
        if (written.SequenceEqual(count))
            return read(start, count);

        var block = new T[count.Aggregate(1, (product, length) => product * length)];
        Array.Fill(block, missing);
        if (written.Contains(0))
            return block;
        var values = read(start, written);
        var width = written[^1];
        for (var row = 0; row < values.Length / width; row++)
            Array.Copy(values, row * width, block, PlaceOfRow(row, written, count), width);
        return block;
    }
}
