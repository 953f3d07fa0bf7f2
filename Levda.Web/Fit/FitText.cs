using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Jobs.Runs;

namespace Levda.Web.Fit;

/// <summary>How pages speak of whether a run's model fits its observations.</summary>
internal static class FitText
{
    // The engine's advice names flags. Pages leave them out, and offer a button.
    private const string GeneralModelFlags = ", with --start anywhere and no --model";
    private const string MethodFlag = "--method levda";

    /// <summary>Null for a training, for a run that has not succeeded, and for one of release 0.1.0.</summary>
    public static ModelFit? Fit(this Run run) =>
        run.Summary is null ? null : JsonSerializer.Deserialize<Judged>(run.Summary, Json.Options)?.ModelFit;

    public static string Label(this ModelFit fit) => fit.Verdict switch
    {
        ModelFit.Fits => "Fits",
        ModelFit.Doubtful => "Doubtful",
        _ => "Does not fit",
    };

    public static string PlainMessage(this ModelFit fit) => fit.Message
        .Replace(GeneralModelFlags, "", StringComparison.Ordinal)
        .Replace(MethodFlag, "LEVDA", StringComparison.Ordinal);

    public static bool AdvisesGeneralModel(this ModelFit fit) => fit.Message.Contains("--start anywhere", StringComparison.Ordinal);

    public static bool AdvisesLevda(this ModelFit fit) => fit.Message.Contains(MethodFlag, StringComparison.Ordinal);

    /// <summary>The one part of a summary that a list of runs needs.</summary>
    private sealed record Judged(ModelFit? ModelFit = null);
}
