using System.Runtime.InteropServices;
using System.Text;

namespace Levda.Engine.Formats.Grib;

/// <summary>One GRIB field, as ECMWF's ecCodes decodes it. The library is not for several threads, so one is open at a time.</summary>
internal sealed class EcCodes : IDisposable
{
    private const string Advice =
        "GRIB is read through ECMWF's ecCodes, which was not found. Install it with apt install libeccodes0, brew install eccodes or conda install -c conda-forge eccodes, "
        + "or set ECCODES_DIR to the folder that has its lib.";

    private const double Missing = 9.999e30;

    private static readonly Lock Turn = new();
    private static readonly Lazy<Library?> Loaded = new(Load);

    private readonly Library library = Loaded.Value ?? throw new InputException(Advice);
    private readonly nint handle;

    /// <exception cref="InputException">The library is not installed.</exception>
    /// <exception cref="InvalidDataException">The message is damaged.</exception>
    public EcCodes(byte[] message)
    {
        Turn.Enter();
        handle = library.Open(0, message, (nuint)message.Length);
        if (handle != 0)
            return;
        Turn.Exit();
        throw new InvalidDataException("ecCodes cannot decode a message");
    }

    private delegate nint OpenMessage(nint context, byte[] message, nuint length);

    private delegate int CloseMessage(nint handle);

    private delegate int GetNumber(nint handle, [MarshalAs(UnmanagedType.LPStr)] string key, out double value);

    private delegate int SetNumber(nint handle, [MarshalAs(UnmanagedType.LPStr)] string key, double value);

    private delegate int GetText(nint handle, [MarshalAs(UnmanagedType.LPStr)] string key, [Out] byte[] text, ref nuint length);

    private delegate int GetNumbers(nint handle, [MarshalAs(UnmanagedType.LPStr)] string key, [Out] double[] values, ref nuint length);

    public static bool IsInstalled => Loaded.Value is not null;

    /// <summary>Null if the message has no such key.</summary>
    public double? Number(string key) => library.Number(handle, key, out var value) == 0 && Math.Abs(value) < int.MaxValue ? value : null;

    /// <inheritdoc cref="Number"/>
    public string? Text(string key)
    {
        var text = new byte[1024];
        var length = (nuint)text.Length;
        return library.Text(handle, key, text, ref length) == 0 && Encoding.UTF8.GetString(text, 0, Array.IndexOf(text, (byte)0)) is not ("" or "unknown" or "~") and var found ? found : null;
    }

    /// <summary>With NaN for what is missing.</summary>
    /// <exception cref="InvalidDataException">It has no such array of that length.</exception>
    public double[] Numbers(string key, int count)
    {
        var (values, length) = (new double[count], (nuint)count);
        library.Set(handle, "missingValue", Missing);
        if (library.Numbers(handle, key, values, ref length) != 0 || length != (nuint)count)
            throw new InvalidDataException($"ecCodes cannot decode the {key} of a message on the grid {Text("gridType")}");
        values.AsSpan().Replace(Missing, double.NaN);
        return values;
    }

    public void Dispose()
    {
        library.Close(handle);
        Turn.Exit();
    }

    private static Library? Load()
    {
        string[] names = ["libeccodes.so.0", "libeccodes.so", "libeccodes.dylib", "eccodes.dll"];
        string?[] homes = [Environment.GetEnvironmentVariable("ECCODES_DIR"), Environment.GetEnvironmentVariable("CONDA_PREFIX"), "/opt/homebrew", "/usr/local"];
        var inHomes = from home in homes.OfType<string>() from name in names select Path.Combine(home, "lib", name);
        var candidates = homes[0] is null ? names.Concat(inHomes) : inHomes.Take(names.Length);
        var found = candidates.Select(path => NativeLibrary.TryLoad(path, out var library) ? library : 0).FirstOrDefault(library => library != 0);
        return found == 0 ? null : new(
            Find<OpenMessage>("codes_handle_new_from_message_copy"),
            Find<CloseMessage>("codes_handle_delete"),
            Find<GetNumber>("codes_get_double"),
            Find<SetNumber>("codes_set_double"),
            Find<GetText>("codes_get_string"),
            Find<GetNumbers>("codes_get_double_array"));

        T Find<T>(string name) => Marshal.GetDelegateForFunctionPointer<T>(NativeLibrary.GetExport(found, name));
    }

    private sealed record Library(OpenMessage Open, CloseMessage Close, GetNumber Number, SetNumber Set, GetText Text, GetNumbers Numbers);
}
