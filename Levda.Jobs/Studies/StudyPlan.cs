using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;

namespace Levda.Jobs.Studies;

/// <summary>One combination of a variant and varied values, which is run on several seeds.</summary>
/// <param name="Variant">The variant's name, if the study has variants.</param>
/// <param name="Varied">Its values of the varied settings.</param>
/// <param name="Spec">All that the study sets for it, but the seed.</param>
/// <param name="Seeds">The first few of the study's, or all.</param>
internal sealed record StudyArm(string? Variant, Spec Varied, Spec Spec, IReadOnlyList<int> Seeds)
{
    /// <summary>Null if its method cannot do it.</summary>
    public RunPlan? Plan { get; init; }

    public string? WhyNot { get; init; }

    /// <summary>The forecast for one of its runs.</summary>
    public RunCost? Cost { get; init; }

    public string Title => SpecText.Describe(Variant, Varied) is { Length: > 0 } title ? title : SpecText.Value("method", Spec.Get(RunSettings.Method));
}

/// <summary>One run that a study asks for.</summary>
internal sealed record StudyCase(StudyArm Arm, int Seed)
{
    public Spec Spec => Arm.Spec.With(CommonSettings.Seed, Seed);
}

/// <summary>A study, checked and expanded.</summary>
internal sealed record StudyPlan(StudyFile File, IReadOnlyList<StudyArm> Arms)
{
    public const int MostRuns = 2000;
    public const int LongestName = 200;

    /// <summary>Seed by seed, so that a study that is under way has the same cases for every method.</summary>
    public IReadOnlyList<StudyCase> Cases =>
        [.. from seed in File.SeedsOrDefault() from arm in Arms where arm.Plan is not null && arm.Seeds.Contains(seed) select new StudyCase(arm, seed)];

    /// <summary>A sentence for each combination that its method cannot do.</summary>
    public IReadOnlyList<string> LeftOut => [.. Arms.Where(arm => arm.Plan is null).Select(arm => $"{arm.Title}: {arm.WhyNot}")];

    /// <summary>A rough forecast for some cases, one after another. The seeds of a combination share a network that has to be trained.</summary>
    public static double SecondsFor(IEnumerable<StudyCase> cases) =>
        cases.CountBy(item => item.Arm.Cost!).Sum(alike => (alike.Value * (alike.Key.Time - alike.Key.Training) + alike.Key.Training).TotalSeconds);

    /// <param name="file">The study.</param>
    /// <param name="plan">Checks one run's spec. It decides whether files go by path or by id.</param>
    /// <exception cref="InputException">The study is malformed, has a value that no method takes, or has nothing that can run.</exception>
    public static StudyPlan From(StudyFile file, Func<Spec, RunPlan> plan)
    {
        Check(file);
        var arms = (file.Variants is { Count: > 0 } variants ? variants.SelectMany(variant => ArmsOf(file, variant)) : ArmsOf(file, null)).Take(MostRuns + 1).ToList();
        if (arms.Sum(arm => (long)arm.Seeds.Count) > MostRuns)
            throw new InputException($"The study asks for more than the {MostRuns} runs that one study may have.");

        var study = new StudyPlan(file, arms.ConvertAll(arm => Planned(arm, plan))).WithSomethingToRun();
        var idle = arms.SelectMany(arm => arm.Varied.Values.Keys).FirstOrDefault(key => !study.Arms.Any(arm => arm.Plan?.Spec.Values.ContainsKey(key) == true));
        return idle is null ? study : throw InputException.For("vary", $"None of the study's runs has the setting '{idle}', so varying it would change nothing.");
    }

    /// <summary>Keeps the combinations that have one of the values for a setting, or for <c>variant</c> one of the names.</summary>
    /// <exception cref="InputException">No combination has one of the values.</exception>
    public StudyPlan Only(string key, IReadOnlyList<string> values)
    {
        var setting = key == "variant" ? null : SpecText.SettingOf(key) ?? throw new InputException($"There is no setting {UserFile.Quote(key)} to narrow the study by.");
        string? ValueOf(StudyArm arm) =>
            setting is null ? arm.Variant : (arm.Plan?.Spec ?? arm.Spec).With(arm.Varied).Values.GetValueOrDefault(key) is { } value ? SpecText.Plain(value) : null;

        var wanted = values.Select(value => setting is null ? value : SpecText.Plain(setting.Convert(value))).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var present = Arms.Select(ValueOf).OfType<string>().Distinct().ToList();
        if (wanted.Except(present, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } absent)
            throw new InputException($"The study has no run with {key} {UserFile.Quote(absent)}.{(present.Count > 0 ? $" It has {UserFile.List(present)}." : "")}");
        return (this with { Arms = [.. Arms.Where(arm => ValueOf(arm) is { } value && wanted.Contains(value))] }).WithSomethingToRun();
    }

    /// <exception cref="InputException">The version, the name, a seed, a score or a variant cannot be used.</exception>
    public static void Check(StudyFile file)
    {
        if (file.FormatVersion > StudyFile.CurrentVersion)
            throw new InputException($"The study's format version is {file.FormatVersion}, and this Levda reads up to {StudyFile.CurrentVersion}.");
        if (file.Name is { } name && !IsOneLine(name))
            throw InputException.For("name", $"A name must be one line of at most {LongestName} characters.");
        foreach (var seed in file.SeedsOrDefault().Where(seed => seed < 0))
            throw InputException.For("seeds", $"A seed cannot be negative, as {seed} is.");
        _ = Score.Of(file);

        var names = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var variant in file.Variants ?? [])
        {
            if (string.IsNullOrWhiteSpace(variant?.Name) || !IsOneLine(variant.Name) || !names.Add(variant.Name))
                throw InputException.For("variants", $"Each variant needs a name of its own, in one line of at most {LongestName} characters.");
            if (variant.MostSeeds < 1)
                throw InputException.For("variants", $"The mostSeeds of {UserFile.Quote(variant.Name)} must be at least 1.");
        }
    }

    private static bool IsOneLine(string name) => name.Length <= LongestName && !name.Any(char.IsControl);

    private static IEnumerable<StudyArm> ArmsOf(StudyFile file, StudyVariant? variant)
    {
        var vary = new Dictionary<string, JsonElement[]>(file.Vary ?? new Dictionary<string, JsonElement[]>());
        foreach (var (key, values) in variant?.Vary ?? new Dictionary<string, JsonElement[]>())
            vary[key] = values;
        if (variant?.Spec?.Values.Keys.FirstOrDefault(vary.ContainsKey) is { } both)
            throw InputException.For("variants", $"The variant {UserFile.Quote(variant.Name)} fixes {UserFile.Quote(both)}, which the study varies. Give the variant a vary of its own.");

        var common = Typed((file.Spec ?? Spec.Empty).With(variant?.Spec ?? Spec.Empty));
        int[] seeds = [.. file.SeedsOrDefault().Take(variant?.MostSeeds ?? int.MaxValue)];
        return vary.Select(setting => ValuesOf(setting.Key, setting.Value))
            .Aggregate((IEnumerable<Spec>)[Spec.Empty], (specs, values) => specs.SelectMany(spec => values.Select(spec.With)))
            .Select(varied => new StudyArm(variant?.Name, varied, common.With(varied), seeds));
    }

    /// <summary>A spec of one setting for each of its values.</summary>
    public static List<Spec> ValuesOf(string key, JsonElement[]? values) => values is { Length: > 0 }
        ? [.. values.Select(value => Typed(Spec.Parse($"{{{JsonSerializer.Serialize(key)}: {value.GetRawText()}}}"))).DistinctBy(spec => spec.ToString())]
        : throw InputException.For("vary", $"The study gives {UserFile.Quote(key)} no values.");

    /// <summary>Checks each value alone, so that a misspelt one is an error and never passes for something that a method cannot do.</summary>
    public static Spec Typed(Spec spec)
    {
        spec.RefuseUnknownKeys(RunPlan.AllSettings);
        if (spec.Values.ContainsKey(CommonSettings.Seed.Key))
            throw InputException.For("seeds", "Give the seeds as a list under seeds, and not as a setting.");
        var typed = spec.Complete(RunPlan.AllSettings.Where(setting => spec.Values.ContainsKey(setting.Key)), Spec.Empty);
        return typed.Values.ContainsKey(RunSettings.Method.Key) ? typed.With(RunSettings.Method, MethodCatalog.Get(typed.Get(RunSettings.Method)).Name) : typed;
    }

    private static StudyArm Planned(StudyArm arm, Func<Spec, RunPlan> plan)
    {
        var spec = arm.Spec.With(CommonSettings.Seed, arm.Seeds[0]);
        try
        {
            var planned = plan(spec);
            return arm with { Plan = planned, Cost = planned.Cost };
        }
        catch (InputException error) when (MethodCatalog.All.Any(method => CanRun(spec.With(RunSettings.Method, method.Name), plan)))
        {
            return arm with { WhyNot = error.Message };
        }
    }

    private static bool CanRun(Spec spec, Func<Spec, RunPlan> plan)
    {
        try
        {
            plan(spec);
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }

    private StudyPlan WithSomethingToRun() => Arms.Any(arm => arm.Plan is not null) ? this : throw new InputException($"Nothing in the study can run. {Arms[0].WhyNot}");
}
