using System.Text.Json;
using System.Text.Json.Serialization;
using Levda.Engine;
using Levda.Engine.Files;
using Levda.Engine.Specs;

namespace Levda.Jobs.Studies;

/// <summary>What a study asks for: a run for each variant, each combination of the varied values, and each seed.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record StudyFile
{
    public const int CurrentVersion = 1;
    public const int LargestBytes = 1 << 16;

    private static readonly JsonSerializerOptions Written = new(Json.Indented) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    public int FormatVersion { get; init; } = CurrentVersion;

    public string? Name { get; init; }

    public string? Description { get; init; }

    /// <summary>What all runs share.</summary>
    public Spec? Spec { get; init; }

    public IReadOnlyList<StudyVariant>? Variants { get; init; }

    /// <summary>The values to try, by setting.</summary>
    public IReadOnlyDictionary<string, JsonElement[]>? Vary { get; init; }

    /// <summary>The default is seed 1 alone.</summary>
    public IReadOnlyList<int>? Seeds { get; init; }

    /// <summary>The keys of the scores that the study is about. The default is the relative RMSE.</summary>
    public IReadOnlyList<string>? Scores { get; init; }

    /// <exception cref="InputException">The file is not a study.</exception>
    public static StudyFile Read(string path)
    {
        using var reader = new StreamReader(UserFile.Open(path));
        return reader.BaseStream.Length <= LargestBytes
            ? Parse(reader.ReadToEnd())
            : throw new InputException($"{Path.GetFileName(path)} is larger than the 64 kB that a study may have.");
    }

    /// <exception cref="InputException">The text is not a study.</exception>
    public static StudyFile Parse(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<StudyFile>(json, Json.Options) ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            throw new InputException(
                $"The study cannot be read at {UserFile.Excerpt(error.Path ?? "$")}, line {error.LineNumber + 1 ?? 1}. It must be an object with spec (settings), vary (a list of values "
                + "for each setting) and seeds (whole numbers). It may also have name, description, variants and scores.",
                error);
        }
    }

    /// <summary>This study with further seeds, values and variants.</summary>
    /// <exception cref="InputException">The runs so far would no longer belong to it.</exception>
    public StudyFile Extended(StudyExtension more)
    {
        var vary = new Dictionary<string, JsonElement[]>(Vary ?? new Dictionary<string, JsonElement[]>());
        foreach (var (key, values) in more.Vary ?? new Dictionary<string, JsonElement[]>())
        {
            vary[key] = vary.TryGetValue(key, out var earlier)
                ? [.. earlier, .. (values ?? []).Where(value => !earlier.Any(known => JsonElement.DeepEquals(known, value)))]
                : throw InputException.For("vary", $"The study does not vary {UserFile.Quote(key)}. Start a new study for that: it will reuse these runs.");
        }

        if (more.Variants is { Count: > 0 } && Variants is not { Count: > 0 })
            throw InputException.For("variants", "The study has no variants to add to. Start a new study for that: it will reuse these runs.");
        return this with
        {
            Vary = vary.Count > 0 ? vary : null,
            Seeds = [.. SeedsOrDefault().Union(more.Seeds ?? [])],
            Variants = Variants is null ? null : [.. Variants, .. more.Variants ?? []],
        };
    }

    public IReadOnlyList<int> SeedsOrDefault() => Seeds is { Count: > 0 } ? [.. Seeds.Distinct()] : [CommonSettings.Seed.Default];

    public string ToJson() => JsonSerializer.Serialize(this, Written);
}

/// <summary>A named set of settings, such as a method with one of its options switched off.</summary>
/// <param name="Name">Its name in tables and charts.</param>
/// <param name="Spec">Is laid over the study's spec.</param>
/// <param name="Vary">Values to try in place of the study's own for the same settings.</param>
/// <param name="MostSeeds">Keeps a slow variant to the first few seeds.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record StudyVariant(string Name, Spec? Spec = null, IReadOnlyDictionary<string, JsonElement[]>? Vary = null, int? MostSeeds = null);

/// <summary>What to add to a study.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record StudyExtension(IReadOnlyList<int>? Seeds = null, IReadOnlyDictionary<string, JsonElement[]>? Vary = null, IReadOnlyList<StudyVariant>? Variants = null);
