namespace Levda.Web.OwnData;

internal static class OwnDataFeature
{
    public static IServiceCollection AddOwnData(this IServiceCollection services) => services;

    public static RouteGroupBuilder MapOwnData(this RouteGroupBuilder api) => api;
}
