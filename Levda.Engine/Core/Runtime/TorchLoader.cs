using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Levda.Engine.Runtime;

/// <summary>Loads TorchSharp's native shim where it would not load as it is packaged.</summary>
internal static class TorchLoader
{
    private const string Shim = "libLibTorchSharp.so";
    private const uint VersionNeedSection = 0x6ffffffe;
    private const ushort WeakFlag = 2;

    public static void Load()
    {
        if (OperatingSystem.IsLinux())
            LoadOnLinux();
        else if (OperatingSystem.IsMacOS())
            MacLibraries(AppContext.BaseDirectory).ForEach(path => NativeLibrary.TryLoad(path, out _));
    }

    /// <summary>
    /// What to load on macOS, in order. libtorch asks for OpenMP by its path under Homebrew. The package's own copy
    /// has that path as its install name, and so answers the request if it is already loaded. libtorch's parts find
    /// each other only by the shim's search path.
    /// </summary>
    public static List<string> MacLibraries(string application)
    {
        string[] names = ["libomp.dylib", "libLibTorchSharp.dylib"];
        return [.. names.Select(name => FindNative(application, "osx-arm64", name)).OfType<string>()];
    }

    // The shim asks for GLIBCXX_3.4.32, which Debian 12 lacks, for one marker symbol that nothing calls.
    // A private copy in which that requirement is weak loads and runs.
    private static void LoadOnLinux()
    {
        var libtorch = FindNative(AppContext.BaseDirectory, "linux-x64", "libtorch.so");
        var shim = FindNative(AppContext.BaseDirectory, "linux-x64", Shim);
        if (libtorch is null || shim is null)
            return;

        NativeLibrary.Load(libtorch);
        if (NativeLibrary.TryLoad(shim, out _))
            return;

        var folder = Directory.CreateTempSubdirectory("levda-");
        try
        {
            var image = File.ReadAllBytes(shim);
            WeakenRequirement(image, "GLIBCXX_3.4.32\0"u8);
            var copy = Path.Combine(folder.FullName, Shim);
            File.WriteAllBytes(copy, image);
            var handle = NativeLibrary.Load(copy);
            NativeLibrary.SetDllImportResolver(typeof(torch).Assembly, (name, _, _) => name == "LibTorchSharp" ? handle : 0);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static string? FindNative(string application, string platform, string name) =>
        new[] { Path.Combine("runtimes", platform, "native"), "" }
            .Select(folder => Path.Combine(application, folder, name))
            .FirstOrDefault(File.Exists);

    // Offsets are those of Elf64_Ehdr, Elf64_Shdr, Elf64_Verneed and Elf64_Vernaux.
    private static void WeakenRequirement(byte[] elf, ReadOnlySpan<byte> version)
    {
        int Word(int at) => BinaryPrimitives.ReadInt32LittleEndian(elf.AsSpan(at));
        int Half(int at) => BinaryPrimitives.ReadUInt16LittleEndian(elf.AsSpan(at));
        int Section(int index) => Word(0x28) + index * Half(0x3a);

        var section = Enumerable.Range(0, Half(0x3c)).Select(Section).First(at => Word(at + 4) == VersionNeedSection);
        var strings = Word(Section(Word(section + 0x28)) + 0x18);
        for (int library = 0, need = Word(section + 0x18); library < Word(section + 0x2c); library++, need += Word(need + 12))
        {
            for (int index = 0, entry = need + Word(need + 8); index < Half(need + 2); index++, entry += Word(entry + 12))
            {
                if (elf.AsSpan(strings + Word(entry + 8)).StartsWith(version))
                    BinaryPrimitives.WriteUInt16LittleEndian(elf.AsSpan(entry + 4), WeakFlag);
            }
        }
    }
}
