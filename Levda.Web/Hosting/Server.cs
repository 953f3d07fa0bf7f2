using System.Text.Json;
using System.Text.Json.Serialization;
using Levda.Engine;
using Levda.Engine.Formats.Grib;
using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Jobs.Execution;
using Levda.Web.Access;
using Levda.Web.Catalog;
using Levda.Web.Figures;
using Levda.Web.Layout;
using Levda.Web.Maps;
using Levda.Web.Models;
using Levda.Web.Runs;
using Levda.Web.Stations;
using Levda.Web.Studies;
using Levda.Web.Uploads;
using Levda.Web.Waves;
using Levda.Web.Workers;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using MudBlazor.Services;

namespace Levda.Web.Hosting;

/// <param name="Urls">Where to listen, or null for the environment's address or the default.</param>
/// <param name="Accounts">Whether accounts are required whatever the address.</param>
/// <param name="JsonLogs">Whether logs are JSON.</param>
internal sealed record ServerOptions(string? Urls = null, bool Accounts = false, bool JsonLogs = false);

/// <summary>Puts the web app together.</summary>
internal static class Server
{
    public const string DefaultUrl = "http://127.0.0.1:5080";

    /// <exception cref="InputException">The address, the data directory or the database cannot be used.</exception>
    public static async Task RunAsync(ServerOptions server, JobsOptions jobs, CancellationToken cancellation)
    {
        using var claim = DataDirectoryClaim.Take(jobs);
        GribFile.Vet = new GribVet(jobs).Check;
        await using var app = Build(server, jobs);
        await app.Services.GetRequiredService<LevdaDatabase>().MigrateAsync(cancellation);
        try
        {
            await app.StartAsync(cancellation);
        }
        catch (Exception error) when (error is IOException or FormatException or InvalidOperationException or ArgumentException or System.Net.Sockets.SocketException)
        {
            throw new InputException($"Levda cannot listen at {app.Configuration["urls"]}: {error.GetBaseException().Message.TrimEnd('.')}. Choose another address with --urls.", error);
        }

        if (await app.Services.GetRequiredService<AccessMode>().DecideAsync(app.Urls, server.Accounts) is { } firstLink)
        {
            var address = app.Urls.First().Replace("0.0.0.0", "localhost").Replace("[::]", "localhost");
            app.Announce(server.JsonLogs, $"This server requires accounts, and has none yet. To become its administrator, open this link, which works once: {address}/{firstLink}");
        }

        app.Announce(server.JsonLogs, $"Levda is at {string.Join(" and ", app.Urls)}");
        app.Announce(server.JsonLogs, $"Its data are in {Path.GetFullPath(jobs.DataDirectory)}. Press Ctrl+C to stop.");
        await app.WaitForShutdownAsync(cancellation);
    }

    /// <summary>The app with all its routes, not yet started.</summary>
    public static WebApplication Build(ServerOptions server, JobsOptions jobs)
    {
        // Without this content root and UseStaticWebAssets, a build that is not published serves empty assets.
        var builder = WebApplication.CreateBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory, ApplicationName = typeof(Server).Assembly.GetName().Name });
        builder.WebHost.UseStaticWebAssets();
        builder.Configuration["urls"] = server.Urls ?? builder.Configuration["urls"] ?? DefaultUrl;

        var services = builder.AddLogs(server.JsonLogs).Services;
        services.AddLevdaJobs(jobs).AddAccess().AddLab();
        services.AddDataProtection().SetApplicationName("levda");
        services.AddOptions<KeyManagementOptions>().Configure<ILogger<KeyFolder>>(
            (keys, log) => keys.XmlRepository = new KeyFolder(Path.Combine(jobs.DataDirectory, "keys"), log));
        services.AddRazorComponents().AddInteractiveServerComponents();
        services.AddMudServices();
        services.AddSignalR().AddJsonProtocol(json => UseNamedEnums(json.PayloadSerializerOptions));
        services.ConfigureHttpJsonOptions(json => UseNamedEnums(json.SerializerOptions));
        services.AddApiProblems().AddApiDescription();
        services.AddHealthChecks().AddCheck<DatabaseHealth>("database");
        services.AddMemoryCache().AddSingleton<MapSource>().AddSingleton<AppendedTables>();

        var app = builder.Build();
        MapRoutes(app);
        return app;
    }

    /// <summary>Where there are accounts, a route is closed to strangers unless it says otherwise.</summary>
    private static void MapRoutes(WebApplication app)
    {
        app.UseApiProblems();
        app.UseAccess();
        app.UseAntiforgery();
        app.MapStaticAssets().OpenThoseOfSignIn();
        app.MapSignIn();
        app.MapHealthChecks("/health").AllowAnonymous();
        app.MapOpenApi();
        app.MapGroup("/api/v1").MapRuns().MapFigures().MapWaves().MapModels().MapSiting().MapUploads().MapCatalog().MapWorkers().MapLab();
        app.MapHub<RunHub>("/hubs/runs");
        app.MapQueueDashboard();
        app.MapPrometheus();
        app.MapFieldMaps();
        app.MapRazorComponents<App>().AddInteractiveServerRenderMode();
    }

    private static void UseNamedEnums(JsonSerializerOptions json)
    {
        json.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase));
        json.NumberHandling = JsonNumberHandling.Strict;
    }
}
