using System.Text.Json;
using System.Text.Json.Serialization;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Specs;

namespace Levda.Engine.Tools.Tuning;

/// <summary>Settings to compare in twin experiments, each over the same seeds.</summary>
/// <param name="Common">What all candidates share.</param>
/// <param name="Candidates">What sets each apart.</param>
/// <param name="Seeds">At least one.</param>
internal sealed record TuningPlan(Spec Common, IReadOnlyList<Spec> Candidates, IReadOnlyList<int> Seeds)
{
    /// <summary>Lower seeds are kept for reporting, so no choice may rest on them.</summary>
    public const int FirstValidationSeed = 1001;

    private const int FormatVersion = 1;
    private const int LargestFileBytes = 1 << 20;
    private const int MostRuns = 10_000;

    /// <summary>Reads a grid file and checks every candidate, so that none fails after others have run.</summary>
    /// <exception cref="InputException">The file is not a grid, or a candidate cannot run.</exception>
    public static TuningPlan Read(string path)
    {
        using var reader = new StreamReader(UserFile.Open(path));
        if (reader.BaseStream.Length > LargestFileBytes)
            throw new InputException($"{Path.GetFileName(path)} is larger than the 1 MB that a grid may have.");
        try
        {
            return From(JsonSerializer.Deserialize<GridFile>(reader.ReadToEnd(), Json.Options) ?? throw new JsonException());
        }
        catch (JsonException error)
        {
            throw new InputException(
                $"{Path.GetFileName(path)} cannot be read at {error.Path ?? "its start"}. It must be an object with spec (settings), seeds (whole numbers) "
                + "and grids (a list of objects that give each setting a list of values).",
                error);
        }
    }

    /// <summary>Runs one candidate on every seed.</summary>
    public TuningResult Run(Spec candidate, RunOptions options, CancellationToken cancellation) =>
        new(candidate, [.. Seeds.Select(seed => Experiment.Run(Common.With(candidate).With(CommonSettings.Seed, seed), null, options, cancellation))]);

    private static TuningPlan From(GridFile file)
    {
        if (file.FormatVersion > FormatVersion)
            throw new InputException($"The grid's format version is {file.FormatVersion}, and this Levda reads up to {FormatVersion}.");
        var seeds = file.Seeds is { Length: > 0 } ? file.Seeds : [FirstValidationSeed];
        var candidates = (file.Grids is { Length: > 0 } ? file.Grids : [null]).SelectMany(Combinations).Take(MostRuns + 1).DistinctBy(candidate => candidate.ToString()).ToList();
        if ((long)candidates.Count * seeds.Length > MostRuns)
            throw new InputException($"The grid asks for more than the {MostRuns:N0} runs that one tuning may have.");
        if (candidates.Count > 1 && seeds.Min() < FirstValidationSeed)
            throw new InputException($"Settings are chosen on validation seeds, {FirstValidationSeed} and up, not on seed {seeds.Min()}. Lower seeds can measure a single candidate.");

        var common = file.Spec ?? Spec.Empty;
        foreach (var candidate in candidates)
        {
            if (common.With(candidate).Values.ContainsKey(CommonSettings.Seed.Key))
                throw new InputException("Give the seeds as a list under seeds, and not as a setting.");
            var plan = RunPlan.From(common.With(candidate).With(CommonSettings.Seed, seeds.Min()));
            if (!plan.IsTwin)
                throw new InputException("Tuning needs a truth to score against, so it cannot take a table of observations.");
            if (candidate.Values.Keys.FirstOrDefault(key => !plan.Spec.Values.ContainsKey(key)) is { } idle)
                throw InputException.For(idle, $"{plan.Method.Name} has no setting '{idle}' to tune.");
        }

        return new(common, candidates, seeds);
    }

    private static IEnumerable<Spec> Combinations(Dictionary<string, JsonElement[]?>? grid) => (grid ?? []).Aggregate(
        (IEnumerable<Spec>)[Spec.Empty],
        (specs, setting) => setting.Value is { Length: > 0 } values
            ? specs.SelectMany(spec => values.Select(value => spec.With(Spec.Parse($"{{{JsonSerializer.Serialize(setting.Key)}: {value.GetRawText()}}}"))))
            : throw new InputException($"The grid gives {UserFile.Quote(setting.Key)} no values."));

    [JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
    private sealed record GridFile(int FormatVersion, Spec? Spec, int[]? Seeds, Dictionary<string, JsonElement[]?>?[]? Grids);
}

/// <param name="Candidate">What set these runs apart.</param>
/// <param name="Runs">One for each seed.</param>
internal sealed record TuningResult(Spec Candidate, IReadOnlyList<RunSummary> Runs)
{
    public int Diverged => Runs.Count(run => run.Diverged);

    /// <summary>The mean relative RMSE. It is null if any run diverged, since such a run's scores leave out its worst times.</summary>
    public double? Score => Diverged > 0 ? null : Runs.Average(ErrorOf);

    public double? Worst => Runs.Max(ErrorOf);

    /// <summary>The globe's jets and their height would drown the weather, where that is what is unknown.</summary>
    private static double? ErrorOf(RunSummary run) =>
        run.Spec.Get(CommonSettings.Start) == "anywhere" && run.ByArea is { } byArea ? byArea.RelativeRmse : run.RelativeRmse;
}
