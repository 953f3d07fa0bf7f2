namespace Levda.Tests.Support;

/// <summary>Things that some tests need and a fresh machine may lack.</summary>
internal static class Prerequisites
{
    public static string RepositoryRoot { get; } = FindRepositoryRoot();

    /// <summary>Skips the test with the reason, except in CI, where a skip would hide a failure.</summary>
    public static void Require(bool present, string reason)
    {
        if (!present && !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("CI")))
            Assert.Fail(reason);
        Assert.SkipUnless(present, reason);
    }

    /// <summary>The path of a public data file that is kept beside the repository, because it belongs to others.</summary>
    public static string SharedData(string name)
    {
        var path = Path.GetFullPath(Path.Combine(RepositoryRoot, "..", "shared", "data", name));
        Require(File.Exists(path), $"The outside data file {name} is not in ../shared/data.");
        return path;
    }

    public static string Fixture(string name) => Path.Combine(RepositoryRoot, "Levda.Tests", "Fixtures", name);

    private static string FindRepositoryRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Levda.sln")))
            folder = folder.Parent;
        return folder.FullName;
    }
}
