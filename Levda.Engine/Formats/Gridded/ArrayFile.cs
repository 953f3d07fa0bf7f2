using Levda.Engine.Files;
using Levda.Engine.Formats.Grib;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.Zarr;

namespace Levda.Engine.Formats.Gridded;

/// <summary>Opens NetCDF, GRIB and Zarr alike, as named arrays with attributes.</summary>
internal static class ArrayFile
{
    /// <summary>Null for any other kind of file or folder.</summary>
    public static string? FormatOf(string path) => ZarrStore.IsAt(path) ? "Zarr"
        : Directory.Exists(path) ? null
        : NetCdfFile.HasSignature(UserFile.Signature(path)) ? "NetCDF"
        : GribMessages.AreIn(path) ? "GRIB"
        : null;

    /// <exception cref="InputException">It is none of them, or is damaged.</exception>
    public static NetCdfFile Open(string path) => FormatOf(path) switch
    {
        "Zarr" => ZarrFile.Open(path),
        "GRIB" => GribFile.Open(path),
        _ => NetCdfFile.Open(path),
    };

    /// <summary>Of a file, or of all in a folder.</summary>
    public static long BytesOf(string path) =>
        Directory.Exists(path) ? new DirectoryInfo(path).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length) : new FileInfo(path).Length;
}
