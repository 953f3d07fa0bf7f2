using PureHDF;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Reads the attributes of an HDF5 group or dataset.</summary>
internal static class Hdf5Attributes
{
    private const int MaximumValues = 1 << 16;

    public static NetCdfAttributes Read(IH5Object owner)
    {
        var attributes = new NetCdfAttributes();
        foreach (var attribute in owner.Attributes())
        {
            var type = Hdf5Dataset.TypeOf(attribute.Type);
            var count = attribute.Space.Dimensions.Aggregate(1.0, (product, length) => product * length);
            var isEmpty = attribute.Space.Type == H5DataspaceType.Null || count == 0;
            if (type == NetCdfType.Other || isEmpty || count > MaximumValues)
                continue;
            if (type is NetCdfType.Char or NetCdfType.String)
                attributes.Add(attribute.Name, string.Join(' ', attribute.Read<string[]>()));
            else
                attributes.Add(attribute.Name, type, ReadNumbers(attribute, type, (int)count));
        }

        return attributes;
    }

    private static double[] ReadNumbers(IH5Attribute attribute, NetCdfType type, int count)
    {
        var bytes = Hdf5Internals.BytesOf(attribute).AsSpan(0, count * BinaryNumbers.SizeOf(type));
        var numbers = new double[count];
        BinaryNumbers.Convert(bytes, type, Hdf5Internals.IsBigEndian(attribute), numbers);
        return numbers;
    }
}
