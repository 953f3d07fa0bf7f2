namespace Levda.Web.Hosting;

/// <summary>What the server and the workers write to standard output.</summary>
internal static class Logs
{
    public static IHostApplicationBuilder AddLogs(this IHostApplicationBuilder builder, bool json)
    {
        builder.Configuration["Logging:LogLevel:Default"] ??= "Warning";
        builder.Configuration["Logging:LogLevel:Levda"] ??= "Information";

        // This one would repeat, with a stack trace, failures to start that are reported in a sentence.
        builder.Logging.AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical).AddFilter("Microsoft.AspNetCore.DataProtection", LogLevel.Error);
        if (json)
            builder.Logging.AddJsonConsole(format => (format.TimestampFormat, format.UseUtcTimestamp) = ("O", true));
        else
            builder.Logging.AddSimpleConsole(format => (format.TimestampFormat, format.SingleLine) = ("yyyy-MM-dd HH:mm:ss ", true));
        return builder;
    }

    /// <summary>Tells whoever started the program something. Where logs are JSON it is a log entry, so that every line parses.</summary>
    public static void Announce(this IHost host, bool json, string text)
    {
        if (json)
            host.Services.GetRequiredService<ILoggerFactory>().CreateLogger("Levda").LogInformation("{Announcement}", text);
        else
            Console.WriteLine(text);
    }
}
