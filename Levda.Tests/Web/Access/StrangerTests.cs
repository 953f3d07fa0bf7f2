using System.Text.RegularExpressions;
using Levda.Tests.Support;
using Levda.Web.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Patterns;

namespace Levda.Tests.Web.Access;

public sealed partial class StrangerTests(TeamServer team) : IClassFixture<TeamServer>
{
    [Fact]
    public async Task A_walk_over_every_endpoint_finds_only_sign_in_its_assets_and_health_open()
    {
        using var stranger = new Client(team.Server);
        var requests = EveryRequest(await team.Administrator.StartRunAsync(new { system = "tsunami" }));
        List<string> open = [];

        foreach (var request in requests)
        {
            foreach (var header in new[] { "Accept: */*", "Accept: text/html", "Authorization: Bearer levda_unknown" })
            {
                using var response = await stranger.AskAsync(request, header);
                if ((int)response.StatusCode != 401 && response.Headers.Location?.ToString().StartsWith("/sign-in?returnUrl=", StringComparison.Ordinal) != true)
                    open.Add(request.Split(' ')[1]);
            }
        }

        // What the sign-in page needs is read from the page and its style sheets, as a browser would.
        async Task<IEnumerable<string>> LinksIn(string path) => Link().Matches(await (await stranger.AskAsync($"GET {path}")).Content.ReadAsStringAsync()).Select(link => link.Groups["path"].Value);
        string[] expected = ["/health", "/sign-in", .. await LinksIn("/sign-in"), .. await LinksIn("/css/theme.css")];
        Assert.Equal(expected.Distinct().Order(), open.Distinct().Order());
        Assert.Superset(new HashSet<string> { "GET /", "GET /workers", "POST /api/v1/runs", "POST /hubs/runs/negotiate", "POST /_blazor/negotiate", "GET /hangfire/", "GET /openapi/v1.json" }, requests);
    }

    [Fact]
    public async Task The_first_link_works_once_and_there_is_no_other_way_to_sign_up()
    {
        using var stranger = new Client(team.Server);

        Assert.Equal(404, await stranger.StatusAsync($"GET /{Client.FirstLink(team.Server)}"));
        foreach (var path in new[] { Client.FirstLink(team.Server), "sign-in?invitation=guess", "sign-in?invitation=", "sign-in" })
            Assert.Equal(400, (int)(await stranger.SubmitAsync(path, "intruder", Client.Password)).StatusCode);
        Assert.Equal(401, await stranger.StatusAsync("GET /api/v1/runs"));
        Assert.DoesNotContain(await team.Members.ListAsync(), account => account.UserName == "intruder");
    }

    [Fact]
    public async Task A_server_that_has_accounts_requires_them_on_loopback_too()
    {
        using var folder = new TemporaryFolder();
        await using (var first = await LevdaServer.StartAsync(folder.Root, "--accounts", "--workers", "0"))
            (await Client.JoinAsync(first, Client.FirstLink(first), "admin")).Dispose();

        await using var server = await LevdaServer.StartAsync(folder.Root, "--workers", "0");

        using var stranger = new Client(server);
        Assert.Equal(401, await stranger.StatusAsync("GET /api/v1/runs"));
        Assert.Equal("", Client.FirstLink(server));
    }

    [GeneratedRegex("""(?:href="|src="|url\(\.\.)(?<path>/[^")]+)""")]
    private static partial Regex Link();

    private static string PathOf(RoutePattern pattern, string runId) => "/" + string.Join('/', pattern.PathSegments.Select(segment => string.Concat(segment.Parts.Select(part => part switch
    {
        RoutePatternLiteralPart literal => literal.Content,
        RoutePatternSeparatorPart separator => separator.Content,
        RoutePatternParameterPart { IsCatchAll: true } => "",
        RoutePatternParameterPart { Name: "documentName" } => "v1",
        RoutePatternParameterPart { ParameterPolicies.Count: > 0 } => "0",
        _ => runId,
    }))));

    /// <summary>From the app's own table of routes, so that a new one is walked without being listed here.</summary>
    private HashSet<string> EveryRequest(string runId)
    {
        // Never started, and not disposed: Hangfire keeps its logger factory in a static.
        var app = Server.Build(new ServerOptions(), team.Options);
        var endpoints = ((IEndpointRouteBuilder)app).DataSources.SelectMany(source => source.Endpoints).Cast<RouteEndpoint>();
        return [.. from endpoint in endpoints
                   from method in endpoint.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods ?? ["GET", "POST", "DELETE"]
                   select $"{method} {PathOf(endpoint.RoutePattern, runId)}"];
    }
}
