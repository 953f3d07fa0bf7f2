using System.Net.Http.Json;
using System.Text;
using System.Text.Json;
using Levda.Engine;
using Levda.Jobs.Runs;
using Levda.Tests.Support;
using Levda.Web.Commands;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.EntityFrameworkCore;

namespace Levda.Tests.Web.Access;

public sealed class MemberTests(TeamServer team) : IClassFixture<TeamServer>
{
    private const string ListRuns = "GET /api/v1/runs";

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Everyone_reads_a_run_and_only_its_owner_or_an_administrator_cancels_or_deletes_it()
    {
        using var owner = await team.JoinAsync("owner");
        using var other = await team.JoinAsync("other");

        foreach (var allowed in new[] { owner, team.Administrator })
        {
            var run = $"/api/v1/runs/{await owner.StartRunAsync(new { system = "tsunami" })}";
            Assert.Equal((200, 403, 403), (await other.StatusAsync($"GET {run}"), await other.StatusAsync($"POST {run}/cancel"), await other.StatusAsync($"DELETE {run}")));
            Assert.Equal(403, await other.StatusAsync($"PATCH {run}"));
            Assert.Contains("\"queued\"", await (await other.AskAsync($"GET {run}")).Content.ReadAsStringAsync(Cancellation));
            Assert.Equal((200, 403, 204), (await allowed.StatusAsync($"POST {run}/cancel"), await other.StatusAsync($"DELETE {run}"), await allowed.StatusAsync($"DELETE {run}")));
        }

        using var launched = await owner.PostAsJsonAsync(new Uri(team.Server.Address, "api/v1/studies"), new { name = "Mine", spec = new { system = "tsunami" }, seeds = new[] { 1 } }, Cancellation);
        var study = launched.Headers.Location;
        foreach (var change in new[] { $"POST {study}/cancel", $"POST {study}/retry", $"POST {study}/extend", $"DELETE {study}" })
            Assert.Equal(403, await other.StatusAsync(change));
        Assert.Equal((200, 204), (await other.StatusAsync($"GET {study}"), await owner.StatusAsync($"DELETE {study}")));

        foreach (var page in new[] { "GET /hangfire", "GET /team" })
            Assert.Equal((403, 200), (await other.StatusAsync(page), await team.Administrator.StatusAsync(page)));
        await Assert.ThrowsAsync<InputException>(() => team.Invitations.CreateAsync(new Caller("other", false), "friend", administrator: true));
        await Assert.ThrowsAsync<InputException>(() => team.Members.ChangeAsync(new Caller("other", false), "admin", administrator: false, disabled: true));
    }

    [Fact]
    public async Task Five_wrong_passwords_at_once_lock_an_account_until_a_new_link_is_used()
    {
        using var before = await team.JoinAsync("forgetful");
        using var client = new Client(team.Server);

        await Task.WhenAll(Enumerable.Range(0, 5).Select(guess => client.SubmitAsync("sign-in", "forgetful", $"wrong guess {guess}")));

        Assert.Equal(400, (int)(await client.SubmitAsync("sign-in", "forgetful", Client.Password)).StatusCode);
        using var output = new StringWriter();
        Assert.Equal(0, await CommandLine.RunAsync(["invite", "Forgetful", "--data-dir", team.Server.DataDirectory], output));
        var link = output.ToString().Split(' ')[^1].Trim();
        Assert.Equal(400, (int)(await client.SubmitAsync(link, "", "too short")).StatusCode);
        Assert.Equal(302, (int)(await client.SubmitAsync(link, "", "a different password")).StatusCode);
        Assert.Equal((200, 401), (await client.StatusAsync(ListRuns), await before.StatusAsync(ListRuns)));
    }

    [Fact]
    public async Task A_token_is_stored_hashed_and_revoking_it_also_cuts_its_open_hub_connection()
    {
        (await team.JoinAsync("scripter")).Dispose();
        var caller = new Caller("scripter", false);
        var token = await team.Tokens.CreateAsync(caller, "nightly");
        var bearer = $"Authorization: Bearer {token}";
        using var script = new Client(team.Server);
        await using var hub = new HubConnectionBuilder().WithUrl(new Uri(team.Server.Address, "hubs/runs"), http => http.AccessTokenProvider = () => Task.FromResult(token)).Build();
        await hub.StartAsync(Cancellation);
        var stream = hub.StreamAsync<JsonElement>("Subscribe", await team.Administrator.StartRunAsync(new { system = "tsunami" }), Cancellation).GetAsyncEnumerator(Cancellation);
        Assert.True(await stream.MoveNextAsync());
        Assert.Equal((200, 401), (await script.StatusAsync(ListRuns, bearer), await script.StatusAsync("GET /account", bearer)));
        var stored = string.Concat(Directory.GetFiles(team.Server.DataDirectory, "levda.db*").Select(file => File.ReadAllText(file, Encoding.Latin1)));
        Assert.True(stored.Contains("nightly") && !stored.Contains(token[6..]) && !stored.Contains(Client.Password));

        var id = Assert.Single(await team.Tokens.ListAsync(caller)).Id;
        await team.Tokens.RevokeAsync(new Caller("somebody else", false), id);
        Assert.Equal(200, await script.StatusAsync(ListRuns, bearer));
        await team.Tokens.RevokeAsync(caller, id);

        Assert.Equal(401, await script.StatusAsync(ListRuns, bearer));
        await Eventually.GetAsync(() => Task.FromResult(hub.State), state => state == HubConnectionState.Disconnected);
    }

    [Fact]
    public async Task A_disabled_account_loses_its_session_its_tokens_and_its_password()
    {
        using var leaver = await team.JoinAsync("leaver");
        var bearer = $"Authorization: Bearer {await team.Tokens.CreateAsync(new Caller("leaver", false), "old")}";

        await team.Members.ChangeAsync(Caller.Local, "leaver", administrator: false, disabled: true);

        Assert.Equal((401, 401), (await leaver.StatusAsync(ListRuns), await leaver.StatusAsync(ListRuns, bearer)));
        Assert.Equal(400, (int)(await leaver.SubmitAsync("sign-in", "leaver", Client.Password)).StatusCode);
    }

    [Fact]
    public async Task An_old_invitation_is_refused()
    {
        var link = await team.Invitations.CreateAsync(Caller.Local, "late", administrator: false);
        await using (var db = team.Database.Open())
            await db.Invitations.Where(invitation => invitation.UserName == "late").ExecuteUpdateAsync(set => set.SetProperty(invitation => invitation.ExpiresAt, DateTime.UtcNow), Cancellation);
        using var client = new Client(team.Server);

        Assert.Equal(400, (int)(await client.SubmitAsync(link, "late", Client.Password)).StatusCode);
    }

    [Theory]
    [InlineData("/runs?page=2", "/runs?page=2")]
    [InlineData("//elsewhere.invalid", "/")]
    [InlineData("/\\elsewhere.invalid", "/")]
    [InlineData("https://elsewhere.invalid", "/")]
    public async Task Signing_in_leads_only_to_a_page_of_this_server(string asked, string given)
    {
        using var client = new Client(team.Server);

        var response = await client.SubmitAsync($"sign-in?returnUrl={Uri.EscapeDataString(asked)}", " ADMIN ", Client.Password);

        Assert.Equal(given, response.Headers.Location.ToString());
    }

    [Fact]
    public async Task Another_site_cannot_use_a_members_cookie() =>
        Assert.Equal(403, await team.Administrator.StatusAsync("POST /sign-out", "Origin: https://elsewhere.invalid"));
}
