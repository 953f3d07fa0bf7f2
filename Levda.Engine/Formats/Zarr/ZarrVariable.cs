using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Zarr;

internal sealed class ZarrVariable(ZarrArray array, ChunkCache cache, string fileName, string name, NetCdfDimension[] dimensions, NetCdfAttributes attributes)
    : NetCdfVariable(fileName, name, array.Elements.Type, dimensions, attributes)
{
    protected override double[] ReadStored(int[] start, int[] count, int length) =>
        Gather<double>(start, count, chunk => chunk is null ? _ => array.Fill : index => array.Elements.NumberAt(chunk, index));

    protected override string[] ReadStrings(int[] start, int[] count) =>
        Gather<string>(start, count, chunk => chunk is not null && array.Elements.Texts(chunk) is var texts ? index => texts[index] : _ => "");

    protected override byte[] ReadCharacters(int[] start, int[] count, int length) => throw new NotSupportedException();

    private T[] Gather<T>(int[] start, int[] count, Func<byte[]?, Func<long, T>> open) => ZarrFile.Guarded(FileName, () =>
    {
        var values = new T[count.Aggregate(1, (product, length) => product * length)];
        IEnumerable<int[]> chunks = [[]];
        foreach (var (axis, size) in array.Chunk.Index())
            chunks = chunks.SelectMany(outer => Enumerable.Range(start[axis] / size, (start[axis] + count[axis] - 1) / size - start[axis] / size + 1).Select(own => (int[])[.. outer, own]));
        foreach (var chunk in chunks)
            Copy(chunk, open(cache.Get(array, chunk)), axis: 0, source: 0, target: 0);
        return values;

        void Copy(int[] chunk, Func<long, T> valueAt, int axis, long source, long target)
        {
            if (axis == count.Length)
            {
                values[target] = valueAt(source);
                return;
            }

            var first = (long)chunk[axis] * array.Chunk[axis];
            for (var place = Math.Max(first, start[axis]); place < Math.Min(first + array.Chunk[axis], start[axis] + count[axis]); place++)
                Copy(chunk, valueAt, axis + 1, source + (place - first) * array.Strides[axis], target * count[axis] + place - start[axis]);
        }
    });
}
