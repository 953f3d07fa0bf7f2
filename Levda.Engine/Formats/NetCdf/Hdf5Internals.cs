using System.Reflection;
using System.Runtime.CompilerServices;
using PureHDF;
using PureHDF.VOL.Native;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>One stage of the compression of a dataset's chunks.</summary>
internal sealed record Hdf5Filter(ushort Id, uint[] Parameters);

/// <summary>
/// What PureHDF knows of a file but tells only through internal properties.
/// Should one be renamed, every file is refused and none is misread.
/// </summary>
internal static class Hdf5Internals
{
    private const BindingFlags AnyInstance = BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.Public;

    /// <summary>HDF5 can name any file as an object's storage, so an upload could read the server's files.</summary>
    public static bool LiesElsewhere(NativeObject item, NativeFile file)
    {
        if (!ReferenceEquals(Get(item, "Context"), Get(file, "Context")))
            return true;
        if (item is not NativeDataset dataset)
            return false;
        var isVirtual = dataset.Layout.Class == H5DataLayoutClass.VirtualStorage;
        return isVirtual || Get(dataset, "InternalExternalFileList") is not null;
    }

    public static ulong AddressOf(NativeObject item) => Require<ulong>(item, "Reference", "Value");

    public static ulong AddressOf(NativeObjectReference1 reference) =>
        Unsafe.BitCast<NativeObjectReference1, ulong>(reference);

    public static bool IsBigEndian(NativeDataset numbers) => IsBigEndian(Require<object>(numbers, "InternalDataType"));

    public static bool IsBigEndian(IH5Attribute numbers) =>
        IsBigEndian(Require<object>(numbers, "Message", "Datatype"));

    public static byte[] BytesOf(IH5Attribute attribute) =>
        Require<Memory<byte>>(attribute, "Message", "InputData").ToArray();

    /// <summary>In the order in which the writer applied them.</summary>
    public static List<Hdf5Filter> FiltersOf(NativeDataset dataset)
    {
        if (Get(dataset, "InternalFilterPipeline") is not { } pipeline)
            return [];
        var stages = Require<Array>(pipeline, "FilterDescriptions").Cast<object>();
        return [.. stages.Select(AsFilter)];
    }

    private static Hdf5Filter AsFilter(object stage) =>
        new(Require<ushort>(stage, "Identifier"), Require<uint[]>(stage, "ClientData"));

    private static bool IsBigEndian(object type) => Require<Enum>(type, "BitField", "ByteOrder").ToString() switch
    {
        "LittleEndian" => false,
        "BigEndian" => true,
        _ => throw new NotSupportedException("its numbers are neither little-endian nor big-endian"),
    };

    private static T Require<T>(object owner, params ReadOnlySpan<string> path)
    {
        foreach (var name in path)
            owner = Get(owner, name) ?? throw new InvalidDataException($"it lacks a {name}");
        return (T)owner;
    }

    private static object? Get(object owner, string name)
    {
        var type = owner.GetType();
        var property = type.GetProperty(name, AnyInstance) ?? throw new MissingMemberException(type.Name, name);
        return property.GetValue(owner);
    }
}
