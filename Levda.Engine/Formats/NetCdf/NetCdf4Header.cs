using System.Buffers.Binary;
using System.Reflection;
using Levda.Engine.Files;
using PureHDF;
using PureHDF.VOL.Native;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Finds the NetCDF variables and dimensions in the root group of an HDF5 file.</summary>
internal static class NetCdf4Header
{
    private const string DimensionOnly = "This is a netCDF dimension but not a netCDF variable";
    private const string RenamedPrefix = "_nc4_non_coord_";
    private const int MaximumAttributeValues = 1 << 16;

    public static NetCdfFile Read(string fileName, Stream source)
    {
        RefuseIfCutShort(fileName, source);
        var stream = new GuardedStream(fileName, source);
        return stream.Guard(() =>
        {
            var file = H5File.Open(stream);
            var datasets = file.Children().OfType<NativeDataset>().Take(NetCdfFile.MaximumVariables + 1).ToList();
            if (datasets.Count > NetCdfFile.MaximumVariables)
                throw new InputException($"{fileName} has more than {NetCdfFile.MaximumVariables:N0} variables.");

            var scaleNames = new Dictionary<NativeObjectReference1, string>();
            List<NetCdfVariable> variables = [];
            foreach (var dataset in datasets)
            {
                if (LiesElsewhere(dataset, file))
                    throw new InputException($"{fileName} keeps {UserFile.Quote(dataset.Name)} in other files, which Levda does not follow.");
                var attributes = ReadAttributes(dataset);
                if (attributes.Text("NAME")?.StartsWith(DimensionOnly, StringComparison.Ordinal) == true)
                    continue;
                var name = dataset.Name.StartsWith(RenamedPrefix, StringComparison.Ordinal) ? dataset.Name[RenamedPrefix.Length..] : dataset.Name;
                var dimensions = Dimensions(fileName, dataset, attributes, scale => scaleNames.TryGetValue(scale, out var known) ? known : scaleNames[scale] = file.Get(scale).Name);
                variables.Add(new NetCdf4Variable(fileName, name, TypeOf(dataset.Type), dimensions, attributes, dataset, stream));
            }

            return new NetCdfFile(fileName, ReadAttributes(file), variables, file);
        });
    }

    // HDF5 can name any file on the machine as a dataset's storage, so an upload could read the server's files.
    // PureHDF tells only through internal properties; should they be renamed, every file is refused.
    private static bool LiesElsewhere(NativeDataset dataset, NativeFile file)
    {
        return dataset.Layout.Class == H5DataLayoutClass.VirtualStorage
            || Internal(dataset, "InternalExternalFileList") is not null
            || !ReferenceEquals(Internal(dataset, "Context"), Internal(file, "Context"));

        static object? Internal(object owner, string property) =>
            owner.GetType().GetProperty(property, BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.Public)!.GetValue(owner);
    }

    private static void RefuseIfCutShort(string fileName, Stream stream)
    {
        // The superblock records the file's length, at a place that depends on its version.
        var superblock = new byte[64];
        var whole = stream.ReadAtLeast(superblock, superblock.Length, throwOnEndOfStream: false) == superblock.Length;
        stream.Position = 0;
        var (addressSize, place) = superblock[8] switch { 0 => (superblock[13], 40), 1 => (superblock[13], 44), _ => (superblock[9], 28) };
        var claimed = addressSize == sizeof(ulong) ? BinaryPrimitives.ReadUInt64LittleEndian(superblock.AsSpan(place)) : 0;
        if (!whole)
            throw new InputException($"{fileName} is cut short or damaged: it ends inside its header.");
        if (claimed > (ulong)stream.Length)
            throw new InputException($"{fileName} is cut short or damaged: its header describes {claimed:N0} bytes, but it has {stream.Length:N0}.");
    }

    private static NetCdfDimension[] Dimensions(string fileName, NativeDataset dataset, NetCdfAttributes attributes, Func<NativeObjectReference1, string> nameOf)
    {
        var lengths = dataset.Space.Dimensions;
        if (lengths.Any(length => length > int.MaxValue))
            throw new InputException($"{fileName} is too large or damaged: {UserFile.Quote(dataset.Name)} claims a dimension of {lengths.Max():N0}.");
        var scales = dataset.AttributeExists("DIMENSION_LIST") && dataset.Attribute("DIMENSION_LIST") is var list && list.Space.Dimensions.SequenceEqual([(ulong)lengths.Length])
            ? list.Read<NativeObjectReference1[]?[]>()
            : [];
        return [.. lengths.Select((length, axis) => new NetCdfDimension(
            scales.ElementAtOrDefault(axis) is [var scale, ..] ? nameOf(scale)
                : axis == 0 && attributes.Text("CLASS") == "DIMENSION_SCALE" ? dataset.Name
                : FormattableString.Invariant($"unnamed_{axis}_{length}"),
            (int)length))];
    }

    private static NetCdfAttributes ReadAttributes(IH5Object owner)
    {
        var attributes = new NetCdfAttributes();
        foreach (var attribute in owner.Attributes())
        {
            var type = TypeOf(attribute.Type);
            var count = attribute.Space.Dimensions.Aggregate(1.0, (product, length) => product * length);
            if (type == NetCdfType.Other || attribute.Space.Type == H5DataspaceType.Null || count is 0 or > MaximumAttributeValues)
                continue;
            if (type is NetCdfType.Char or NetCdfType.String)
                attributes.Add(attribute.Name, string.Join(' ', attribute.Read<string[]>()));
            else
                attributes.Add(attribute.Name, type, NetCdf4Variable.ReadNumbers(type, new AttributeSource(attribute)));
        }

        return attributes;
    }

    private static NetCdfType TypeOf(IH5DataType type) => (type.Class, type.Size) switch
    {
        (H5DataTypeClass.FloatingPoint, 4) => NetCdfType.Float32,
        (H5DataTypeClass.FloatingPoint, 8) => NetCdfType.Float64,
        (H5DataTypeClass.FixedPoint, 1) => type.FixedPoint.IsSigned ? NetCdfType.Int8 : NetCdfType.UInt8,
        (H5DataTypeClass.FixedPoint, 2) => type.FixedPoint.IsSigned ? NetCdfType.Int16 : NetCdfType.UInt16,
        (H5DataTypeClass.FixedPoint, 4) => type.FixedPoint.IsSigned ? NetCdfType.Int32 : NetCdfType.UInt32,
        (H5DataTypeClass.FixedPoint, 8) => type.FixedPoint.IsSigned ? NetCdfType.Int64 : NetCdfType.UInt64,
        (H5DataTypeClass.String, 1) => NetCdfType.Char,
        (H5DataTypeClass.String, > 1 and <= 1 << 20) => NetCdfType.String,
        (H5DataTypeClass.VariableLength, _) when type.VariableLength.BaseType.Size == 1 => NetCdfType.String,
        _ => NetCdfType.Other,
    };

    private sealed class AttributeSource(IH5Attribute attribute) : NetCdf4Variable.ISource
    {
        public T[] Read<T>() => attribute.Read<T[]>();
    }
}
