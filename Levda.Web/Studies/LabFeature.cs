using Levda.Jobs.Runs;
using Levda.Jobs.Studies;
using Levda.Web.Compare;
using Levda.Web.Diagnostics;

namespace Levda.Web.Studies;

/// <summary>Studies, comparisons, diagnostics and the run table.</summary>
internal static class LabFeature
{
    public static IServiceCollection AddLab(this IServiceCollection services) =>
        services.AddSingleton<StudyQueue>().AddSingleton<StudyReader>().AddSingleton<RunEditor>().AddSingleton<ComparisonReader>().AddSingleton<SensorFits>()
            .AddSingleton<RunEstimator>();

    public static RouteGroupBuilder MapLab(this RouteGroupBuilder api) => api.MapStudies().MapCompare();
}
