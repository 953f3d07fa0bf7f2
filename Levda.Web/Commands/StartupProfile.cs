using System.Runtime.Loader;
using Levda.Engine.Training.Data;

namespace Levda.Web.Commands;

/// <summary>
/// Has the runtime compile, on a spare core, the code that the last run needed. A run lasts seconds,
/// so compiling on demand is a good part of it. Without a writable cache the run simply goes without.
/// </summary>
internal sealed class StartupProfile : IDisposable
{
    private readonly string shared;
    private readonly string own;

    private StartupProfile(string folder) => (shared, own) = (Path.Combine(folder, "startup-profile"), Path.Combine(folder, $"startup-profile-{Guid.NewGuid():N}"));

    public static StartupProfile? Start()
    {
        var profile = new StartupProfile(TrainingCache.DefaultRoot);
        return Path.IsPathRooted(TrainingCache.DefaultRoot) && Try(profile.Play) ? profile : null;
    }

    public void Dispose()
    {
        AssemblyLoadContext.Default.StartProfileOptimization(null);
        Try(() => File.Move(own, shared, overwrite: true));
    }

    private static bool Try(Action action)
    {
        try
        {
            action();
            return true;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    // The runtime writes a profile in place, and one that two runs wrote at once can crash a third. So each takes
    // the profile away while it works, and a damaged one cannot strike twice.
    private void Play()
    {
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(own)!);
        Try(() => File.Move(shared, own));
        AssemblyLoadContext.Default.SetProfileOptimizationRoot(folder.FullName);
        AssemblyLoadContext.Default.StartProfileOptimization(Path.GetFileName(own));
        File.Delete(own);
    }
}
