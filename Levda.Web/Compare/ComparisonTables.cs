using System.Text.Json;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Jobs.Studies;
using Levda.Web.Layout;

namespace Levda.Web.Compare;

internal static class ComparisonTables
{
    public static IReadOnlyList<string> Names { get; } = ["summary", "differences", "settings", "runs"];

    public static Table Named(this Comparison comparison, string name, int reference = 0) => name switch
    {
        "summary" => comparison.Summary(),
        "differences" => comparison.Differences(reference),
        "settings" => comparison.Settings(),
        "runs" => comparison.EachRun(),
        _ => throw new ArgumentOutOfRangeException(nameof(name)),
    };

    /// <summary>A row for each group, in their order: the mean and standard deviation over seeds.</summary>
    public static Table Summary(this Comparison comparison) => Table.Of<RunGroup>(comparison.Groups, [
        (new("Setting", ["setting"]), group => new(group.Title)),
        (new("Seeds", ["seeds", "diverged", "failed"], true), SeedsOf),
        .. comparison.Scores.Select(score => (ColumnOf(score, "mean", "sd", "median", "min", "max"), (Func<RunGroup, TableCell>)(group => MeanOf(group.Over(score), score)))),
    ]);

    /// <summary>Each group minus its reference, paired by truth, with the 95% confidence interval of the mean.</summary>
    public static Table Differences(this Comparison comparison, int reference)
    {
        var pairs = comparison.Groups.Select(group => (Group: group, Reference: comparison.ReferenceOf(group, reference)!)).Where(pair => pair.Reference is not null);
        return Table.Of<(RunGroup Group, RunGroup Reference)>(pairs, [
            (new("Setting", ["setting"]), pair => new(pair.Group.Title)),
            (new("Minus", ["minus"]), pair => new(pair.Reference.Title)),
            (new("Pairs", ["pairs"], true), pair => Whole(comparison.Scores.Max(score => pair.Group.Minus(pair.Reference, score)?.Count ?? 0))),
            .. comparison.Scores.Select(score => (
                ColumnOf(score, "difference", "low", "high"),
                (Func<(RunGroup Group, RunGroup Reference), TableCell>)(pair => DifferenceOf(pair.Group.Minus(pair.Reference, score), score)))),
        ]);
    }

    /// <summary>A row for each setting that differs, and a column for each group.</summary>
    public static Table Settings(this Comparison comparison) => Table.Of<string>(comparison.DifferingSettings, [
        (new("Setting", ["setting"]), key => new(SpecText.Label(key))),
        .. comparison.Groups.Select(group => (new TableColumn(group.Title, [group.Title]), (Func<string, TableCell>)(key => SettingOf(group.Spec, key)))),
    ]);

    /// <summary>A row for each of <see cref="Comparison.Runs"/>. A diverged run shows the scores that it had until then.</summary>
    public static Table EachRun(this Comparison comparison)
    {
        var rows = comparison.Groups.SelectMany(group => group.Runs.Select(run => new Row(group, run))).ToList();
        var keys = SpecText.InOrder(rows.SelectMany(row => row.Run.Varied.Values.Keys).Append(CommonSettings.System.Key).Append(RunSettings.Method.Key)).Where(key => key != CommonSettings.Seed.Key);
        return Table.Of<Row>(rows, [
            (new("Run", ["run"]), row => new(row.Run.Id)),
            (new("Name", ["name"]), row => new(row.Run.Name ?? "")),
            (new("Setting", ["setting"]), row => new(row.Group.Title)),
            .. keys.Select(key => (new TableColumn(SpecText.Label(key), [Snake(key)]), (Func<Row, TableCell>)(row => new(SpecText.Plain(row.Run.Spec.Values.GetValueOrDefault(key)))))),
            (new("Seed", ["seed"], true), row => Whole(row.Run.Seed)),
            (new("State", ["state"]), row => new(row.Run.Outcome)),
            .. comparison.Scores.Select(score => (new TableColumn(score.Title, [Snake(score.Key)], true), (Func<Row, TableCell>)(row => Single(row.Run is { Shared: null, Summary: { } run } ? score.OfRun(run) : row.Run.ValueOf(score), score.Unit)))),
            (new("Coverage", ["coverage"], true), row => Single(row.Run.Summary?.Coverage, ScoreUnit.Share)),
            (new("Training time", ["training_seconds"], true), row => Single(row.Run.Summary?.Seconds.Training, ScoreUnit.Seconds)),
            (new("Total time", ["total_seconds"], true), row => Single(row.Run.Summary?.Seconds.Total, ScoreUnit.Seconds)),
            (new("Levda version", ["levda_version"]), row => new(row.Run.Summary?.LevdaVersion ?? "")),
            (new("Model checksum", ["model_checksum"]), row => new(row.Run.ModelChecksum ?? "")),
        ]);
    }

    public static string Show(double? value, ScoreUnit unit) => unit switch
    {
        ScoreUnit.Share => Format.Percent(value),
        ScoreUnit.Seconds when Format.Number(value) is var text and not Format.Missing => $"{text} s",
        _ => Format.Number(value),
    };

    private static string Snake(string key) => JsonNamingPolicy.SnakeCaseLower.ConvertName(key);

    private static TableColumn ColumnOf(Score score, params string[] parts) => new(score.Title, [.. parts.Select(part => $"{Snake(score.Key)}_{part}")], true);

    private static TableCell Whole(int number) => new($"{number}", [number]);

    private static TableCell Single(double? value, ScoreUnit unit) => new(Show(value, unit), [value]);

    private static TableCell SettingOf(Spec spec, string key) => new(spec.Values.TryGetValue(key, out var value) ? SpecText.Plain(value) : Format.Missing);

    private static TableCell SeedsOf(RunGroup group)
    {
        int Ended(string outcome) => group.Runs.Count(run => run.Outcome == outcome);
        var (counted, diverged, failed) = (group.Runs.Count(run => run.Counts || run.Shared is not null), Ended("diverged"), Ended("failed"));
        string?[] lost = [diverged > 0 ? $"{diverged} diverged" : null, failed > 0 ? $"{failed} failed" : null];
        return new(counted == group.Runs.Count ? $"{counted}" : $"{counted} of {group.Runs.Count}", [counted, diverged, failed], diverged + failed > 0 ? $"({string.Join(", ", lost.OfType<string>())})" : null);
    }

    private static TableCell MeanOf(Sample? sample, Score score) => new(
        Show(sample?.Mean, score.Unit),
        [sample?.Mean, sample?.Deviation, sample?.Median, sample?.Least, sample?.Most],
        sample?.Deviation is { } deviation ? $"± {Show(deviation, score.Unit)}" : null);

    private static TableCell DifferenceOf(Sample? sample, Score score)
    {
        var margin = sample?.Margin;
        var (low, high) = (sample?.Mean - margin, sample?.Mean + margin);
        return new($"{(sample?.Mean > 0 ? "+" : "")}{Show(sample?.Mean, score.Unit)}", [sample?.Mean, low, high], margin is null ? null : $"({Show(low, score.Unit)} to {Show(high, score.Unit)})")
        {
            Notable = low > 0 || high < 0,
        };
    }

    private sealed record Row(RunGroup Group, ComparedRun Run);
}
