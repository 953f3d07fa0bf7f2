namespace Levda.Web.Studies;

internal static class LabFeature
{
    public static IServiceCollection AddLab(this IServiceCollection services) => services;

    public static RouteGroupBuilder MapLab(this RouteGroupBuilder api) => api;
}
