using System.Text.Json;
using Levda.Tests.Support;
using YamlDotNet.Serialization;
using YamlDotNet.Serialization.NamingConventions;

namespace Levda.Tests.Team;

/// <summary>What can be checked of docker-compose.yml and the Dockerfile without Docker.</summary>
public sealed class ComposeTests
{
    private static readonly Dictionary<string, Service> Services = new DeserializerBuilder().WithNamingConvention(UnderscoredNamingConvention.Instance).IgnoreUnmatchedProperties().Build()
        .Deserialize<ComposeFile>(new YamlDotNet.Core.MergingParser(new YamlDotNet.Core.Parser(new StringReader(Read("docker-compose.yml"))))).Services;

    [Fact]
    public void Every_service_has_a_health_check_and_a_volume_and_none_has_root_or_a_default_password()
    {
        Assert.Equal(["gpu-worker", "postgres", "web", "worker"], Services.Keys.Order());
        Assert.All(Services.Values, service =>
        {
            Assert.NotEmpty(service.Healthcheck.Test);
            Assert.NotEmpty(service.Volumes);
            Assert.StartsWith("${LEVDA_DATABASE_PASSWORD:?", Assert.Single(service.Environment, variable => variable.Key.EndsWith("PASSWORD", StringComparison.Ordinal)).Value);
        });
        Assert.Equal(["gpu"], Services["gpu-worker"].Profiles);
        Assert.Equal("postgres", Services["postgres"].User);
        Assert.Null(Services["postgres"].Ports);
        Assert.Equal("USER $APP_UID", Read("Dockerfile").Split('\n').Last(line => line.StartsWith("USER", StringComparison.Ordinal)));
    }

    [Fact]
    public void Levdas_images_are_built_for_the_one_Linux_that_libtorch_is_packaged_for() =>
        Assert.All(["web", "worker", "gpu-worker"], name => Assert.Equal("linux/amd64", Services[name].Platform));

    [Fact]
    public void The_server_trusts_a_proxys_headers_only_when_told_to()
    {
        const string Switch = "ASPNETCORE_FORWARDEDHEADERS_ENABLED";

        Assert.Equal($"${{{Switch}:-false}}", Services["web"].Environment[Switch]);
    }

    [Fact]
    public async Task Its_commands_started_together_as_plain_processes_make_a_working_team()
    {
        await using var postgres = await PostgresServer.StartAsync();
        using var folder = new TemporaryFolder();
        var heartbeat = folder.PathOf("heartbeat");
        string[] CommandOf(string service) => [.. Services[service].Command.Select(word => word
            .Replace("Host=postgres;Database=levda;Username=levda", postgres.ConnectionString).Replace(":8080", ":0").Replace("/data", folder.Root).Replace("/tmp/heartbeat", heartbeat))];

        var starting = LevdaProcess.StartWorkerAsync(CommandOf("worker")[1..]);
        await using var server = await LevdaServer.StartAsync(LevdaProcess.Command(CommandOf("web")), folder.Root);
        await using var worker = await starting;

        using var administrator = await Client.JoinAsync(server, Client.FirstLink(server), "ada");
        var id = await administrator.StartRunAsync(new { system = "lorenz96", method = "none", members = 2 });
        await worker.WaitForLogAsync($"Run {id} is succeeded");
        Assert.Equal(200, await administrator.StatusAsync($"GET /api/v1/runs/{id}/files/analysis.nc"));
        Assert.Equal("Healthy", await server.Http.GetStringAsync("health", TestContext.Current.CancellationToken));
        Assert.True(File.Exists(heartbeat));
        var entries = $"{server.Log}\n{worker.Log}".Split('\n').Select(line => JsonElement.Parse(line).GetProperty("State")).ToList();
        Assert.Contains(entries, entry => entry.TryGetProperty("RunId", out var run) && run.GetString() == id);
    }

    private static string Read(string name) => File.ReadAllText(Path.Combine(Prerequisites.RepositoryRoot, name));

    private sealed record ComposeFile
    {
        public Dictionary<string, Service> Services { get; init; }

        // An anchor is known only if the part that holds it is read.
        [YamlMember(Alias = "x-worker-health", ApplyNamingConventions = false)]
        public HealthCheck WorkerHealth { get; init; }
    }

    private sealed record Service
    {
        public string[] Command { get; init; }

        public Dictionary<string, string> Environment { get; init; }

        public HealthCheck Healthcheck { get; init; }

        public string[] Volumes { get; init; }

        public string[] Profiles { get; init; }

        public string[] Ports { get; init; }

        public string Platform { get; init; }

        public string User { get; init; }
    }

    private sealed record HealthCheck
    {
        public string[] Test { get; init; }
    }
}
