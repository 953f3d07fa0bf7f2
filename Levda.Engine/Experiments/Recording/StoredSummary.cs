using Levda.Engine.Formats.RunFolders;

namespace Levda.Engine.Experiments.Recording;

internal static class StoredSummary
{
    public static RunSummary ReadSummary(this RunFolder folder) => RunFolder.Read<RunSummary>(folder.Summary);
}
