namespace Levda.Engine.Formats.NetCdf;

/// <summary>The element types, numbered as classic files number them.</summary>
internal enum NetCdfType
{
    /// <summary>A compound, an enumeration or another type that holds no field or table.</summary>
    Other = 0,
    Int8 = 1,
    Char = 2,
    Int16 = 3,
    Int32 = 4,
    Float32 = 5,
    Float64 = 6,
    UInt8 = 7,
    UInt16 = 8,
    UInt32 = 9,
    Int64 = 10,
    UInt64 = 11,
    String = 12,
}
