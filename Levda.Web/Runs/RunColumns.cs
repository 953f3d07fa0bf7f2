using System.Globalization;
using System.Text.Json;
using Levda.Jobs.Runs;
using Levda.Web.Compare;
using Levda.Web.Fit;
using Levda.Web.Layout;
using Levda.Web.Stations;

namespace Levda.Web.Runs;

/// <summary>A figure in the run table.</summary>
internal sealed record RunColumn(RunOrder Order, string Title, Func<Run, double?> Value, Func<double?, string> Show);

internal static class RunColumns
{
    public const int MostExported = 10_000;

    public static IReadOnlyList<RunColumn> Figures { get; } =
    [
        new(RunOrder.RelativeRmse, "Relative RMSE", run => run.RelativeRmse, Format.Percent),
        new(RunOrder.SpreadErrorRatio, "Spread–error", run => run.SpreadErrorRatio, Format.Number),
        new(RunOrder.Crps, "CRPS", run => run.Crps, Format.Number),
        new(RunOrder.ParameterError, "Parameter error", run => run.ParameterError, Format.Percent),
        new(RunOrder.Seconds, "Time", run => run.TotalSeconds, Format.Duration),
    ];

    public static Table TableOf(IEnumerable<Run> runs) => Table.Of<Run>(runs, [
        (new("Run", ["run"]), run => new(run.Id)),
        (new("Name", ["name"]), run => new(run.Name ?? "")),
        (new("Tags", ["tags"]), run => new(string.Join(", ", run.Tags))),
        (new("System", ["system"]), run => new(run.System)),
        (new("Method", ["method"]), run => new(run.Method ?? "")),
        (new("Seed", ["seed"], true), run => new($"{run.Seed}", [run.Seed])),
        (new("State", ["state"]), run => new(RunFilter.Spell(run.State))),
        .. Figures.Select(figure => (
            new TableColumn(figure.Title, [figure.Order == RunOrder.Seconds ? "total_seconds" : JsonNamingPolicy.SnakeCaseLower.ConvertName(figure.Order.ToString())], true),
            (Func<Run, TableCell>)(run => new(figure.Show(figure.Value(run)), [figure.Value(run)])))),
        (new("Created", ["created"]), run => new(run.CreatedAt.ToString("s", CultureInfo.InvariantCulture) + "Z")),
        (new("Notes", ["notes"]), run => new(run.Notes ?? "")),
        (new("Model fit", ["verdict"]), run => new(run.Fit()?.Verdict ?? "")),
        (new("Cross-validated RMSE", ["cv_levda", "cv_oi", "cv_kriging", "cv_climatology"], true), CrossValidated),
    ]);

    /// <summary>That of the first variable.</summary>
    private static TableCell CrossValidated(Run run)
    {
        var scores = run.CrossValidation()?.Values.FirstOrDefault();
        var others = scores is null ? null : $"(OI {Format.Number(scores.Oi)}, kriging {Format.Number(scores.Kriging)}, climate {Format.Number(scores.Climatology)})";
        return new(Format.Number(scores?.Levda), [scores?.Levda, scores?.Oi, scores?.Kriging, scores?.Climatology], others);
    }
}
