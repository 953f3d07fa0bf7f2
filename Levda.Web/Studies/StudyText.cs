using Levda.Jobs.Studies;

namespace Levda.Web.Studies;

internal static class StudyText
{
    /// <summary>How the cases that have not succeeded stand, such as "2 running, 14 queued".</summary>
    public static string Others(this StudyProgress progress)
    {
        (int Count, string State)[] states = [(progress.Running, "running"), (progress.Queued, "queued"), (progress.Failed, "failed"), (progress.Cancelled, "cancelled")];
        return string.Join(", ", states.Where(item => item.Count > 0).Select(item => $"{item.Count:N0} {item.State}"));
    }
}
