using System.Buffers.Binary;
using Levda.Engine.Files;
using PureHDF;
using PureHDF.VOL.Native;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Finds the NetCDF variables and dimensions in all groups of an HDF5 file.</summary>
internal sealed class NetCdf4Header(string fileName, NativeFile file, GuardedStream stream)
{
    private const string DimensionOnly = "This is a netCDF dimension but not a netCDF variable";
    private const string RenamedPrefix = "_nc4_non_coord_";
    private const int DeepestGroup = 32;

    private readonly List<Entry> entries = [];
    private readonly Dictionary<ulong, Entry> entriesByAddress = [];
    private readonly Dictionary<ulong, NetCdfAttributes> groupAttributes = [];

    public static NetCdfFile Read(string fileName, Stream source)
    {
        RefuseIfCutShort(fileName, source);
        var stream = new GuardedStream(fileName, source);
        return stream.Guard(() => new NetCdf4Header(fileName, H5File.Open(stream), stream).ReadFile());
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

    private NetCdfFile ReadFile()
    {
        Visit(file, NetCdfGroups.Root, depth: 0);
        var variables = entries.FindAll(entry => entry.IsVariable);
        var stored = variables.ConvertAll(StoredDimensions);
        var lengths = UnlimitedLengths(variables, stored);
        var namesakes = variables.CountBy(entry => entry.LocalName).ToDictionary();
        return new NetCdfFile(fileName, FileAttributes(), [.. variables.Zip(stored, AsVariable)], file);

        NetCdfVariable AsVariable(Entry entry, NetCdfDimension[] own)
        {
            // A slash is not allowed in the name of a variable that Levda writes.
            var path = NetCdfGroups.Join(entry.Group, entry.LocalName);
            var name = namesakes[entry.LocalName] == 1 ? entry.LocalName : path.Replace('/', '_');
            var dimensions = own.Select((stored, axis) => entry.Data.IsUnlimited(axis) ? Whole(stored) : stored);
            return new NetCdf4Variable(fileName, name, [.. dimensions], entry.Attributes, entry.Data)
            {
                Group = entry.Group,
                LocalName = entry.LocalName,
            };
        }

        NetCdfDimension Whole(NetCdfDimension dimension) =>
            dimension with { Length = lengths[(dimension.Group, dimension.Name)] };
    }

    private void Visit(NativeGroup group, string path, int depth)
    {
        // Links can lead to a group twice, or in a circle.
        if (!groupAttributes.TryAdd(Hdf5Internals.AddressOf(group), Hdf5Attributes.Read(group)))
            return;
        if (depth > DeepestGroup)
            throw new InputException($"{fileName} nests its groups more than {DeepestGroup} deep.");
        var children = group.Children().OfType<NativeObject>().Take(NetCdfFile.MaximumVariables + 1).ToList();
        foreach (var dataset in children.OfType<NativeDataset>())
            Add(dataset, path);
        if (Math.Max(children.Count, entries.Count + groupAttributes.Count) > NetCdfFile.MaximumVariables)
            throw new InputException($"{fileName} has more than {NetCdfFile.MaximumVariables:N0} variables or groups.");
        foreach (var inner in children.OfType<NativeGroup>())
        {
            RefuseIfElsewhere(inner);
            Visit(inner, NetCdfGroups.Join(path, inner.Name), depth + 1);
        }
    }

    private void Add(NativeDataset dataset, string group)
    {
        RefuseIfElsewhere(dataset);
        var entry = new Entry(group, dataset, Hdf5Attributes.Read(dataset), new Hdf5Dataset(fileName, dataset, stream));
        entries.Add(entry);
        entriesByAddress.TryAdd(Hdf5Internals.AddressOf(dataset), entry);
    }

    private void RefuseIfElsewhere(NativeObject item)
    {
        if (Hdf5Internals.LiesElsewhere(item, file))
        {
            throw new InputException(
                $"{fileName} keeps {UserFile.Quote(item.Name)} in other files, which Levda does not follow.");
        }
    }

    /// <summary>The root's attributes, and those that only one group has.</summary>
    private NetCdfAttributes FileAttributes()
    {
        var root = groupAttributes[Hdf5Internals.AddressOf(file)];
        var named = groupAttributes.Values.SelectMany(owner => owner.Names.Select(name => (Name: name, Owner: owner)));
        var unique = named.GroupBy(item => item.Name).Where(same => same.Count() == 1).Select(same => same.First());
        foreach (var (name, owner) in unique.ToList())
            root.CopyFrom(owner, name);
        return root;
    }

    /// <summary>A variable's dimensions, each as long as this variable stores it.</summary>
    private NetCdfDimension[] StoredDimensions(Entry entry)
    {
        var scales = entry.Scales();
        return [.. entry.Data.Extent.Select(Dimension)];

        NetCdfDimension Dimension(int length, int axis) => ScaleOf(axis) is { } scale
            ? new(scale.Source.Name, length, scale.Group)
            : new(FormattableString.Invariant($"unnamed_{axis}_{length}"), length);

        Entry? ScaleOf(int axis)
        {
            if (scales.ElementAtOrDefault(axis) is not [var reference, ..])
                return axis == 0 && entry.IsScale ? entry : null;
            return entriesByAddress.GetValueOrDefault(Hdf5Internals.AddressOf(reference))
                ?? throw new InvalidDataException($"a dimension of {UserFile.Quote(entry.LocalName)} is not in it");
        }
    }

    /// <summary>The file does not store an unlimited dimension's length: it is that of its longest variable.</summary>
    private static Dictionary<(string Group, string Name), int> UnlimitedLengths(
        List<Entry> variables, List<NetCdfDimension[]> stored)
    {
        var unlimited = variables.Zip(stored, (entry, own) => own.Where((_, axis) => entry.Data.IsUnlimited(axis)));
        return unlimited.SelectMany(dimensions => dimensions)
            .GroupBy(dimension => (dimension.Group, dimension.Name))
            .ToDictionary(same => same.Key, same => same.Max(dimension => dimension.Length));
    }

    private sealed record Entry(string Group, NativeDataset Source, NetCdfAttributes Attributes, Hdf5Dataset Data)
    {
        public string LocalName => Source.Name.StartsWith(RenamedPrefix, StringComparison.Ordinal)
            ? Source.Name[RenamedPrefix.Length..]
            : Source.Name;

        public bool IsVariable => Attributes.Text("NAME")?.StartsWith(DimensionOnly, StringComparison.Ordinal) != true;

        public bool IsScale => Attributes.Text("CLASS") == "DIMENSION_SCALE";

        /// <summary>For each axis, the datasets that stand for its dimension. Empty if the writer named none.</summary>
        public NativeObjectReference1[]?[] Scales()
        {
            if (!Source.AttributeExists("DIMENSION_LIST"))
                return [];
            var list = Source.Attribute("DIMENSION_LIST");
            var hasOneForEachAxis = list.Space.Dimensions.SequenceEqual([(ulong)Data.Extent.Count]);
            return hasOneForEachAxis ? list.Read<NativeObjectReference1[]?[]>() : [];
        }
    }
}
