using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;

namespace Levda.Tests.Support;

/// <summary>The real <c>levda</c> in a process of its own, serving on a free loopback port.</summary>
internal sealed class LevdaServer : IAsyncDisposable
{
    private const string Greeting = "Levda is at ";

    private readonly ConcurrentQueue<string> log = new();
    private readonly TaskCompletionSource<Uri> address = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private LevdaServer(string dataDirectory, string[] options)
    {
        DataDirectory = dataDirectory;
        var program = Path.Combine(Prerequisites.RepositoryRoot, "Levda.Web", Path.GetRelativePath(Path.Combine(Prerequisites.RepositoryRoot, "Levda.Tests"), AppContext.BaseDirectory), "levda.dll");
        Process = Process.Start(new ProcessStartInfo("dotnet", [program, "--urls", "http://127.0.0.1:0", "--data-dir", dataDirectory, .. options])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });
        Process.OutputDataReceived += Record;
        Process.ErrorDataReceived += Record;
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
    }

    public Process Process { get; }

    public string DataDirectory { get; }

    public HttpClient Http { get; } = new();

    public Uri Address => Http.BaseAddress;

    /// <summary>All that it has printed.</summary>
    public string Log => string.Join('\n', log);

    /// <exception cref="InvalidOperationException">It ended without listening. The message is what it printed.</exception>
    public static async Task<LevdaServer> StartAsync(string dataDirectory, params string[] options)
    {
        var server = new LevdaServer(dataDirectory, options);
        await Task.WhenAny(server.address.Task, server.Process.WaitForExitAsync(), Task.Delay(Eventually.Patience));
        if (!server.address.Task.IsCompleted)
        {
            await server.DisposeAsync();
            throw new InvalidOperationException(server.Log);
        }

        server.Http.BaseAddress = await server.address.Task;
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

    /// <summary>Waits until the run has ended, and checks how.</summary>
    public async Task<JsonElement> WaitForAsync(string id, string state = "succeeded")
    {
        var run = await Eventually.GetAsync(() => GetAsync($"api/v1/runs/{id}"), run => run.GetProperty("state").GetString() is not ("queued" or "running"));
        Assert.True(run.GetProperty("state").GetString() == state, $"The run should have {state}: {run}\n{Log}");
        return run;
    }

    /// <summary>Waits until the run has scored at least one output time.</summary>
    public Task WaitForFirstStepAsync(string id) => Eventually.GetAsync(() => GetAsync($"api/v1/runs/{id}/metrics"), metrics => metrics.GetArrayLength() > 0);

    /// <summary>Sends a signal, such as <c>STOP</c> or <c>KILL</c>, to this server's child that works on the run.</summary>
    public async Task SignalEngineAsync(string id, string signal)
    {
        Prerequisites.Require(OperatingSystem.IsLinux(), "Finding a server's children needs Linux.");
        var children = Directory.GetDirectories("/proc").Where(process => ReadIfAlive($"{process}/status").Contains($"PPid:\t{Process.Id}\n", StringComparison.Ordinal));
        var engine = Path.GetFileName(Assert.Single(children, child => ReadIfAlive($"{child}/cmdline").Contains(id, StringComparison.Ordinal)));
        using var sender = Process.Start("sh", ["-c", $"kill -{signal} {engine}"]);
        await sender.WaitForExitAsync();
    }

    /// <summary>Kills it with no warning. Its engines must end by themselves.</summary>
    public async ValueTask DisposeAsync()
    {
        Process.Kill();
        await Process.WaitForExitAsync();
        Http.Dispose();
    }

    private static string IdOf((HttpStatusCode Status, string MediaType, JsonElement Body) response)
    {
        Assert.True(response.Status == HttpStatusCode.Created, response.Body.ToString());
        return response.Body.GetProperty("id").GetString();
    }

    private static string ReadIfAlive(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (IOException)
        {
            return "";
        }
    }

    private void Record(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is null)
            return;
        log.Enqueue(line.Data);
        if (line.Data.StartsWith(Greeting, StringComparison.Ordinal))
            address.TrySetResult(new Uri(line.Data[Greeting.Length..]));
    }
}
