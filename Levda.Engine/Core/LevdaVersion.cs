namespace Levda.Engine;

internal static class LevdaVersion
{
    public static string Current { get; } = typeof(LevdaVersion).Assembly.GetName().Version!.ToString(3);
}
