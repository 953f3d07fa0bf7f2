using Levda.Engine.Specs;

namespace Levda.Jobs;

/// <summary>The values of <see cref="CommonSettings.Start"/>.</summary>
internal static class Starts
{
    public const string Auto = "auto";
    public const string Shared = "shared";
    public const string Anywhere = "anywhere";

    /// <summary>The start of a stored spec. One that has none, as those of release 0.1.0, is shared.</summary>
    public static string Of(Spec spec) => spec.Values.GetValueOrDefault(CommonSettings.Start.Key) as string ?? Shared;
}
