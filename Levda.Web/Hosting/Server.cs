using System.Text.Json;
using System.Text.Json.Serialization;
using Levda.Engine;
using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Web.Catalog;
using Levda.Web.Layout;
using Levda.Web.Maps;
using Levda.Web.Models;
using Levda.Web.OwnData;
using Levda.Web.Runs;
using Levda.Web.Studies;
using Levda.Web.Uploads;
using Microsoft.AspNetCore.DataProtection;
using MudBlazor.Services;

namespace Levda.Web.Hosting;

/// <summary>Puts the web app together.</summary>
internal static class Server
{
    public const string DefaultUrl = "http://127.0.0.1:5080";

    private const int MostWorkers = 64;

    /// <exception cref="InputException">The address, the data directory or the database cannot be used.</exception>
    public static async Task RunAsync(string? urls, JobsOptions options, CancellationToken cancellation)
    {
        if (options.Workers is < 0 or > MostWorkers)
            throw new InputException($"--workers must be between 0 and {MostWorkers}, not {options.Workers}.");
        using var ownership = ClaimDataDirectory(options);
        await using var app = Build(urls, options);
        await app.Services.GetRequiredService<LevdaDatabase>().MigrateAsync(cancellation);
        MapRoutes(app);
        try
        {
            await app.StartAsync(cancellation);
        }
        catch (Exception error) when (error is IOException or FormatException or InvalidOperationException or ArgumentException or System.Net.Sockets.SocketException)
        {
            throw new InputException($"Levda cannot listen at {app.Configuration["urls"]}: {error.GetBaseException().Message.TrimEnd('.')}. Choose another address with --urls.", error);
        }

        Console.WriteLine($"Levda is at {string.Join(" and ", app.Urls)}");
        Console.WriteLine($"Its data are in {Path.GetFullPath(options.DataDirectory)}. Press Ctrl+C to stop.");
        await app.WaitForShutdownAsync(cancellation);
    }

    /// <summary>An embedded server takes every unfinished run for its own, so there must be only one.</summary>
    private static FileStream? ClaimDataDirectory(JobsOptions options)
    {
        try
        {
            var root = Directory.CreateDirectory(options.DataDirectory).FullName;
            return options.Embedded ? new FileStream(Path.Combine(root, "server.lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"The data directory {options.DataDirectory} cannot be used, or another Levda is serving from it: {error.Message}", error);
        }
    }

    private static WebApplication Build(string? urls, JobsOptions options)
    {
        // Without this content root and UseStaticWebAssets, a build that is not published serves empty assets.
        var builder = WebApplication.CreateBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseStaticWebAssets();
        builder.Configuration["urls"] = urls ?? builder.Configuration["urls"] ?? DefaultUrl;
        builder.Configuration["Logging:LogLevel:Default"] ??= "Warning";

        // These two would repeat, with a stack trace, failures to start that are reported in a sentence.
        builder.Logging.AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical).AddFilter("Microsoft.EntityFrameworkCore", LogLevel.Critical);
        builder.Logging.AddFilter("Microsoft.AspNetCore.DataProtection", LogLevel.Error);

        var services = builder.Services;
        services.AddLevdaJobs(options).AddLab().AddOwnData();
        services.AddScoped(_ => Caller.Local);
        services.AddDataProtection().SetApplicationName("levda").PersistKeysToFileSystem(new DirectoryInfo(Path.Combine(options.DataDirectory, "keys")));
        services.AddRazorComponents().AddInteractiveServerComponents();
        services.AddMudServices();
        services.AddSignalR().AddJsonProtocol(json => UseNamedEnums(json.PayloadSerializerOptions));
        services.ConfigureHttpJsonOptions(json => UseNamedEnums(json.SerializerOptions));
        services.AddApiProblems().AddApiDescription();
        services.AddHealthChecks();
        services.AddMemoryCache().AddSingleton<MapSource>();
        return builder.Build();
    }

    private static void MapRoutes(WebApplication app)
    {
        app.UseApiProblems();
        app.UseAntiforgery();
        app.MapStaticAssets();
        app.MapHealthChecks("/health");
        app.MapOpenApi();
        app.MapGroup("/api/v1").MapRuns().MapModels().MapUploads().MapCatalog().MapLab().MapOwnData();
        app.MapHub<RunHub>("/hubs/runs");
        app.MapFieldMaps();
        app.MapRazorComponents<App>().AddInteractiveServerRenderMode();
    }

    private static void UseNamedEnums(JsonSerializerOptions json)
    {
        json.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase));
        json.NumberHandling = JsonNumberHandling.Strict;
    }
}
