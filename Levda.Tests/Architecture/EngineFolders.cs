using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using Levda.Engine;
using Levda.Tests.Support;

namespace Levda.Tests.Architecture;

/// <summary>The references between the engine's folders, read from the compiled assembly.</summary>
internal static partial class EngineFolders
{
    private static readonly string Root = Path.Combine(Prerequisites.RepositoryRoot, "Levda.Engine");

    /// <summary>Each source file's text, by its path in the engine.</summary>
    public static IReadOnlyDictionary<string, string> Sources { get; } = Directory.GetFiles(Root, "*.cs", SearchOption.AllDirectories)
        .Select(path => Path.GetRelativePath(Root, path).Replace('\\', '/'))
        .Where(path => path.Split('/')[0] is not ("bin" or "obj"))
        .ToDictionary(path => path, path => File.ReadAllText(Path.Combine(Root, path)));

    // Public types keep their namespaces wherever they move, so only the sources tell a type's folder.
    private static readonly Dictionary<string, string> FolderOfType = (
        from source in Sources
        from declaration in Declaration().Matches(source.Value)
        let name = $"{Namespace().Match(source.Value).Groups[1].Value}.{declaration.Groups[1].Value}"
        select (name, folder: Path.GetDirectoryName(source.Key).Replace('\\', '/'))).Distinct().ToDictionary();

    private static readonly List<IType> Types =
        [.. new ArchLoader().LoadAssemblies(typeof(InputException).Assembly).Build().Types.Where(IsOurs)];

    public static IReadOnlyList<Reference> References { get; } =
    [
        .. (from type in Types
            from dependency in type.Dependencies
            from target in dependency.TargetGenericArguments.SelectMany(Flatten).Append(dependency.Target)
            where IsOurs(target) && FolderOf(target) != FolderOf(type)
            select new Reference(FolderOf(type), FolderOf(target), $"{type.Name} uses {target.Name}")).Distinct(),
    ];

    private static bool IsOurs(IType type) =>
        type is not GenericParameter && type.FullName.StartsWith("Levda.Engine.", StringComparison.Ordinal);

    private static IEnumerable<IType> Flatten(GenericArgument argument) =>
        argument.GenericArguments.SelectMany(Flatten).Append(argument.Type);

    private static string FolderOf(IType type) => FolderOfType[type.FullName.Split('+', '/', '`', '[', '&')[0]];

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(@"^(?:public|internal) (?:delegate \w+ |[a-z]+ )+([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}

/// <param name="From">The folder of the type that refers.</param>
/// <param name="To">The folder of the type that it refers to.</param>
/// <param name="Example">The two types.</param>
internal sealed record Reference(string From, string To, string Example);
