using Levda.Engine;
using Levda.Engine.Files;
using Levda.Jobs;

namespace Levda.Web.Hosting;

internal static class DataDirectoryClaim
{
    /// <summary>Checks that the directory can be written. An embedded server takes every unfinished run for its own, so it also locks others out.</summary>
    /// <exception cref="InputException">It cannot be had.</exception>
    public static IDisposable? Take(JobsOptions options)
    {
        try
        {
            Disk.Local.CreateFolder(options.DataDirectory);
            var path = Path.Combine(options.DataDirectory, "server.lock");
            if (options.Embedded)
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            new AtomicFile(path).Dispose();
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"The data directory {options.DataDirectory} cannot be used{(options.Embedded ? ", or another Levda is serving from it" : "")}: {error.Message}", error);
        }
    }
}
