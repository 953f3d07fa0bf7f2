using Levda.Tests.Support;

namespace Levda.Tests.Web.Access;

/// <summary>A server without accounts. Every request goes to its loopback port; only the headers speak of elsewhere.</summary>
[Collection(nameof(SharedApp))]
public sealed class LoopbackTests(SharedApp app)
{
    [Theory]
    [InlineData(200, "GET /api/v1/runs")]
    [InlineData(200, "GET /api/v1/runs", "Host: localhost:5080", "Origin: http://localhost:5080")]
    [InlineData(200, "GET /api/v1/runs", "Host: [::1]:5080")]
    [InlineData(200, "GET /hangfire")]
    [InlineData(200, "GET /", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate", "Sec-Fetch-Dest: document")]
    [InlineData(400, "GET /api/v1/runs", "Host: elsewhere.invalid")]
    [InlineData(400, "GET /api/v1/runs", "Host: localhost.elsewhere.invalid", "Origin: http://localhost.elsewhere.invalid")]
    [InlineData(400, "GET /", "Host: 127.0.0.1.elsewhere.invalid", "Accept: text/html")]
    [InlineData(403, "GET /api/v1/runs", "X-Forwarded-For: 127.0.0.2")]
    [InlineData(403, "POST /api/v1/runs", "Origin: https://elsewhere.invalid")]
    [InlineData(403, "POST /api/v1/runs", "Origin: null")]
    [InlineData(403, "POST /api/v1/runs", "Host: localhost:5080", "Origin: http://localhost:8888")]
    [InlineData(403, "POST /api/v1/runs", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate", "Sec-Fetch-Dest: document")]
    [InlineData(403, "GET /_blazor", "Origin: https://elsewhere.invalid")]
    [InlineData(403, "GET /hubs/runs", "Origin: https://elsewhere.invalid")]
    [InlineData(403, "GET /api/v1/runs", "Sec-Fetch-Site: same-site", "Sec-Fetch-Mode: no-cors")]
    [InlineData(403, "GET /", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate", "Sec-Fetch-Dest: iframe")]
    public async Task It_needs_no_login_and_refuses_foreign_hosts_and_other_sites(int status, string request, params string[] headers)
    {
        using var client = new Client(app.Server);

        Assert.Equal(status, await client.StatusAsync(request, headers));
    }
}
