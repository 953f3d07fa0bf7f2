using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;

namespace Levda.Tests.Support;

/// <summary>The real <c>levda</c> in a process of its own, serving on a free loopback port.</summary>
internal sealed class LevdaServer(ProcessStartInfo start, string dataDirectory) : LevdaProcess(start)
{
    public string DataDirectory => dataDirectory;

    public HttpClient Http { get; } = new();

    public Uri Address => Http.BaseAddress;

    /// <exception cref="InvalidOperationException">It ended without listening. The message is what it printed.</exception>
    public static Task<LevdaServer> StartAsync(string dataDirectory, params string[] options) =>
        StartAsync(Command(["--data-dir", dataDirectory, .. options.Contains("--urls") ? options : ["--urls", "http://127.0.0.1:0", .. options]]), dataDirectory);

    public static async Task<LevdaServer> StartAsync(ProcessStartInfo start, string dataDirectory)
    {
        var server = new LevdaServer(start, dataDirectory);
        await server.AwaitGreetingAsync();
        server.Http.BaseAddress = new UriBuilder(server.Name) { Host = "127.0.0.1" }.Uri;
        return server;
    }

    public Task<JsonElement> GetAsync(string path) => Http.GetFromJsonAsync<JsonElement>(path);

    public async Task<(HttpStatusCode Status, string MediaType, JsonElement Body)> SendAsync(HttpMethod method, string path, HttpContent content = null)
    {
        using var request = new HttpRequestMessage(method, path) { Content = content };
        using var response = await Http.SendAsync(request);
        return (response.StatusCode, response.Content.Headers.ContentType?.MediaType, await response.Content.ReadFromJsonAsync<JsonElement>());
    }

    public Task<(HttpStatusCode Status, string MediaType, JsonElement Body)> PostAsync(string path, string json = "{}") =>
        SendAsync(HttpMethod.Post, path, new StringContent(json, Encoding.UTF8, "application/json"));

    /// <returns>The new run's id.</returns>
    public async Task<string> SubmitAsync(object spec, string path = "api/v1/runs") => IdOf(await PostAsync(path, JsonSerializer.Serialize(spec)));

    /// <returns>The stored file's id.</returns>
    public async Task<string> UploadAsync(string name, byte[] content, string path = "api/v1/uploads") =>
        IdOf(await SendAsync(HttpMethod.Post, $"{path}?name={Uri.EscapeDataString(name)}", new ByteArrayContent(content)));

    public Task<(HttpStatusCode Status, string MediaType, JsonElement Body)> AppendAsync(string id, string table, string mediaType = "text/csv") =>
        SendAsync(HttpMethod.Post, $"api/v1/runs/{id}/observations", new StringContent(table, Encoding.UTF8, mediaType));

    /// <summary>The sample sea's model, stored here.</summary>
    public Task<string> UploadSeaModelAsync() => UploadAsync("sea.levda", File.ReadAllBytes(SeaModel.Info.Path), "api/v1/models");

    /// <summary>Waits until the run has ended, and checks how.</summary>
    public async Task<JsonElement> WaitForAsync(string id, string state = "succeeded")
    {
        var run = await Eventually.GetAsync(() => GetAsync($"api/v1/runs/{id}"), run => run.GetProperty("state").GetString() is not ("queued" or "running"));
        Assert.True(run.GetProperty("state").GetString() == state, $"The run should have {state}: {run}\n{Log}");
        return run;
    }

    /// <summary>Waits until the run has scored at least one output time.</summary>
    public Task WaitForFirstStepAsync(string id) => Eventually.GetAsync(() => GetAsync($"api/v1/runs/{id}/metrics"), metrics => metrics.GetArrayLength() > 0);

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        Http.Dispose();
    }

    private static string IdOf((HttpStatusCode Status, string MediaType, JsonElement Body) response)
    {
        Assert.True(response.Status == HttpStatusCode.Created, response.Body.ToString());
        return response.Body.GetProperty("id").GetString();
    }
}
