using System.CommandLine;
using Levda.Engine;
using Levda.Jobs;
using Levda.Jobs.Workers;

namespace Levda.Web.Commands;

/// <summary>The flags that <c>levda serve</c> and <c>levda worker</c> share.</summary>
internal sealed class JobOptions
{
    private const int MostWorkers = 64;
    private const int ShortestLease = 3;
    private const int LongestLease = 3600;

    private readonly StorageOptions storage;
    private readonly int fewestWorkers;
    private readonly Option<int> workers = new("--workers") { Description = "How many runs to work on at once. Of two or more, one place is kept for short runs.", HelpName = "N", DefaultValueFactory = _ => 2 };
    private readonly Option<string> device = new("--device") { Description = "What runs are computed on. auto takes a GPU if there is one.", DefaultValueFactory = _ => "auto" };
    private readonly Option<int> lease = new("--lease") { Description = "How long a silent worker keeps its run.", HelpName = "SECONDS", DefaultValueFactory = _ => 30 };
    private readonly Option<string> logFormat = new("--log-format") { Description = "json writes one object a line.", DefaultValueFactory = _ => "text" };

    public JobOptions(Command command, bool worker)
    {
        storage = new StorageOptions(command, required: worker);
        fewestWorkers = worker ? 1 : 0;
        device.AcceptOnlyFromAmong("auto", "cpu", "cuda");
        logFormat.AcceptOnlyFromAmong("text", "json");
        foreach (var option in new Option[] { workers, device, lease, logFormat })
            command.Add(option);
    }

    public bool LogsJson(ParseResult parsed) => parsed.GetValue(logFormat) == "json";

    /// <exception cref="InputException">A value is out of range, or the device is not there.</exception>
    public async Task<JobsOptions> ReadAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var options = storage.Read(parsed) with
        {
            Workers = Within(parsed, workers, fewestWorkers, MostWorkers),
            Lease = TimeSpan.FromSeconds(Within(parsed, lease, ShortestLease, LongestLease)),
            Device = parsed.GetRequiredValue(device),
        };
        return options with { HasGpu = await GpuProbe.HasGpuAsync(options, cancellation) };
    }

    private static int Within(ParseResult parsed, Option<int> option, int least, int most) => parsed.GetValue(option) is var value && value >= least && value <= most
        ? value
        : throw new InputException($"{option.Name} must be between {least} and {most}, not {value}.");
}

/// <summary>The flags that say where the data are.</summary>
internal sealed class StorageOptions
{
    private readonly Option<string> dataDirectory = new("--data-dir") { Description = "Where runs, models and uploads are kept.", HelpName = "DIR" };
    private readonly Option<string?> database = new("--database") { Description = "A PostgreSQL connection string. Its password may be left to the variable PGPASSWORD.", HelpName = "CONNECTION" };

    public StorageOptions(Command command, bool required)
    {
        (dataDirectory.Required, database.Required) = (required, required);
        if (!required)
        {
            dataDirectory.DefaultValueFactory = _ => "levda-data";
            database.Description += " The default is SQLite in the data directory.";
        }

        command.Add(dataDirectory);
        command.Add(database);
    }

    public JobsOptions Read(ParseResult parsed) => new(parsed.GetRequiredValue(dataDirectory), parsed.GetValue(database), Workers: 0);
}
