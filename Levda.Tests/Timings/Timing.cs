namespace Levda.Tests.Timings;

/// <summary>
/// The classes beside this one measure speed, and never judge it. They run only when asked for:
/// <c>dotnet run --project Levda.Tests -c Release -- -explicit only -showLiveOutput -class '*BrowserTimings'</c>.
/// </summary>
internal static class Timing
{
    public static double Median(IReadOnlyCollection<double> values) => values.Order().ElementAt(values.Count / 2);

    public static void Report(string what, IReadOnlyCollection<double> values, string unit) => TestContext.Current.TestOutputHelper.WriteLine(
        FormattableString.Invariant($"{what}: median {Median(values):0.##} {unit}, first {values.First():0.##}, worst {values.Max():0.##}, of {values.Count}."));
}
