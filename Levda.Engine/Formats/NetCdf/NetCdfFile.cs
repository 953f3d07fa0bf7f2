using Levda.Engine.Files;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>An open NetCDF file of any kind. Only its header is in memory, and one thread at a time may read it.</summary>
internal sealed class NetCdfFile(string name, NetCdfAttributes attributes, IReadOnlyList<NetCdfVariable> variables, IDisposable source) : IDisposable
{
    public const int MaximumVariables = 10_000;

    private readonly Dictionary<string, NetCdfVariable> byName = variables.DistinctBy(variable => variable.Name).ToDictionary(variable => variable.Name);

    /// <summary>The file's name without its folder, for messages.</summary>
    public string Name => name;

    public NetCdfAttributes Attributes => attributes;

    public IReadOnlyList<NetCdfVariable> Variables => variables;

    private static ReadOnlySpan<byte> Hdf5Signature => [0x89, (byte)'H', (byte)'D', (byte)'F'];

    public static bool HasSignature(ReadOnlySpan<byte> start) => start is [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5, ..] || start.StartsWith(Hdf5Signature);

    /// <exception cref="InputException">The file is not NetCDF, or is damaged or cut short.</exception>
    public static NetCdfFile Open(string path)
    {
        var name = Path.GetFileName(path);
        var signature = UserFile.Signature(path).AsSpan();
        if (!HasSignature(signature))
        {
            var advice = signature.StartsWith("PK"u8) || signature is [0x1f, 0x8b, ..] ? " It is a compressed archive: unpack it first." : "";
            throw new InputException($"{name} is not a NetCDF file, nor GRIB or Zarr.{advice}");
        }

        var stream = UserFile.Open(path);
        try
        {
            return signature.StartsWith(Hdf5Signature) ? NetCdf4Header.Read(name, stream) : new ClassicHeaderReader(name, stream).Read();
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public NetCdfVariable? Find(string variableName) => byName.GetValueOrDefault(variableName);

    public void Dispose() => source.Dispose();
}
