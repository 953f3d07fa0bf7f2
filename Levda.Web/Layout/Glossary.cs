namespace Levda.Web.Layout;

/// <summary>What each score means, for the places where it stands.</summary>
internal static class Glossary
{
    // A label is explained by the first entry that it starts with.
    private static readonly (string Start, string Meaning)[] Entries =
    [
        ("Relative RMSE", "The typical error of the estimate over the whole field, as a share of the true field's own size. Lower is better."),
        ("RMSE", "The typical error of the estimate: the root of its mean squared difference from the truth. Lower is better."),
        ("Error by area", "The typical error with each place weighted by its area, as a share of how much the truth varies in time. Guessing the climate gives 100%."),
        ("Spread–error", "The error that the ensemble expects, over the error that it has. 1 is honest. Below 1 its error bars are too narrow, and above 1 too wide."),
        ("CRPS of", "The error of the whole ensemble and not only its mean, in the variable's own unit. It rewards being both right and sure. Lower is better."),
        ("CRPS", "The error of the whole ensemble and not only its mean. Lower is better. It is a mean over the variables whatever their units, so compare it within one system only."),
        ("χ²", "How far the observations fell from their forecast, squared, over what the spread and their stated error allow. Near 1, both are right."),
        ("Held-back coverage", "The share of the observations that the method never saw which lie in its 90% intervals. 90% is honest."),
        ("Held-back RMSE", "The typical miss of the observations that the method never saw. It includes their own noise."),
        ("Cross-validated RMSE", "The typical miss of each station when it is left out. It includes the stations' own errors."),
        ("Parameter error", "How far the estimated parameters lie from the true ones, as a share of their size."),
        ("Rank histogram", "Where the truth falls among the sorted members. If they are honest, every place is as likely as any other."),
        ("Assimilation", "The method's own time, without loading, simulating the truth, scoring and writing."),
    ];

    public static string? Of(string label) => Array.Find(Entries, entry => label.StartsWith(entry.Start, StringComparison.Ordinal)).Meaning;
}
