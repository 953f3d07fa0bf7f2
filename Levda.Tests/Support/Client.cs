using System.Net;
using System.Net.Http.Json;
using System.Text.RegularExpressions;

namespace Levda.Tests.Support;

/// <summary>One person's HTTP client of a server. It keeps cookies and does not follow redirects.</summary>
internal sealed partial class Client(LevdaServer server) : HttpClient(new HttpClientHandler { AllowAutoRedirect = false })
{
    public const string Password = "four plain words here";

    /// <summary>The link for the first administrator, from a server's log.</summary>
    public static string FirstLink(LevdaServer server) => Link().Match(server.Log).Value;

    /// <summary>Follows an invitation, and is then signed in.</summary>
    public static async Task<Client> JoinAsync(LevdaServer server, string link, string name)
    {
        var client = new Client(server);
        Assert.Equal(HttpStatusCode.Found, (await client.SubmitAsync(link, name, Password)).StatusCode);
        return client;
    }

    public Task<HttpResponseMessage> SubmitAsync(string path, string name, string password) =>
        PostAsync(new Uri(server.Address, path), new FormUrlEncodedContent([new("name", name), new("password", password), .. path.Contains("invitation") ? [new("again", password)] : Array.Empty<KeyValuePair<string, string>>()]));

    /// <param name="request">A method and a path, as in <c>GET /health</c>.</param>
    /// <param name="headers">Each as in <c>Origin: null</c>.</param>
    public async Task<HttpResponseMessage> AskAsync(string request, params string[] headers)
    {
        var words = request.Split(' ');
        using var message = new HttpRequestMessage(new HttpMethod(words[0]), new Uri(server.Address, words[1]));
        if (words[0] is not ("GET" or "HEAD"))
            message.Content = JsonContent.Create(new { });
        foreach (var header in headers.Select(header => header.Split(": ", 2)))
            message.Headers.TryAddWithoutValidation(header[0], header[1]);
        return await SendAsync(message);
    }

    public async Task<int> StatusAsync(string request, params string[] headers) => (int)(await AskAsync(request, headers)).StatusCode;

    /// <returns>The new run's id.</returns>
    public async Task<string> StartRunAsync(object spec)
    {
        using var response = await this.PostAsJsonAsync(new Uri(server.Address, "api/v1/runs"), spec);
        Assert.Equal(HttpStatusCode.Created, response.StatusCode);
        return response.Headers.Location.ToString().Split('/')[^1];
    }

    [GeneratedRegex(@"sign-in\?invitation=[\w-]+")]
    private static partial Regex Link();
}
