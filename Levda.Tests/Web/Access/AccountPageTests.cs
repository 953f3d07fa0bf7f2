using Levda.Tests.Support;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web.Access;

public sealed class AccountPageTests
{
    [Fact]
    public async Task A_team_is_set_up_in_the_browser_and_a_disabled_member_is_put_out_of_an_open_page()
    {
        await using var browser = await Chromium.StartAsync();
        using var folder = new TemporaryFolder();
        await using var server = await LevdaServer.StartAsync(folder.Root, "--accounts", "--workers", "0");

        await using var administrator = await browser.VisitAsync(server, Client.FirstLink(server));
        await administrator.Page.GetByLabel("Name").FillAsync("first");
        await ChoosePasswordAsync(administrator);
        await administrator.PressAsync("Run the tsunami demo");
        await Expect(administrator.Page.Locator(".progress")).ToContainTextAsync("Waiting for a worker: none is connected");
        var run = administrator.Page.Url;
        await administrator.PressAsync("Account: first");
        await administrator.Page.GetByRole(AriaRole.Link, new() { Name = "Team", Exact = true }).ClickAsync();
        await administrator.Page.GetByLabel("Their name").FillAsync("Zoë O'Second");
        await administrator.PressAsync("Make the link");
        var link = await administrator.Page.Locator(".secret code").TextContentAsync();
        await administrator.AssertSoundAsync();

        await using var member = await browser.VisitAsync(server, link, ColorScheme.Dark, width: 390);
        await ChoosePasswordAsync(member);
        await member.GoAsync(run);
        await Expect(member.Page.Locator(".run-facts")).ToContainTextAsync("Queued");
        await Expect(member.Page.GetByRole(AriaRole.Button, new() { Name = "Cancel", Exact = true })).ToHaveCountAsync(0);
        await member.GoAsync("/workers");
        await Expect(member.Page.Locator(".table")).ToContainTextAsync("first");
        await member.AssertSoundAsync();
        await member.GoAsync("/account");
        await member.Page.GetByLabel("What it is for").FillAsync("<b>nightly</b>");
        await member.PressAsync("Make a token");
        using var script = new Client(server);
        var bearer = $"Authorization: Bearer {await member.Page.Locator(".secret code").TextContentAsync()}";
        Assert.Equal(200, await script.StatusAsync("GET /api/v1/runs", bearer));
        await Expect(member.Page.Locator(".rows strong")).ToHaveTextAsync("<b>nightly</b>");
        await member.AssertSoundAsync();

        await administrator.GoAsync("/team");
        await administrator.PressAsync("Disable");
        await Expect(member.Page.Locator("h1")).ToHaveTextAsync("Sign in");

        await administrator.GoAsync("/account");
        await administrator.Page.GetByLabel("Present password").FillAsync(Client.Password);
        await administrator.Page.GetByLabel("New password").FillAsync("another good password");
        await administrator.Page.GetByLabel("The same again").FillAsync("another good password");
        await administrator.PressAsync("Change the password");
        await administrator.Page.GetByLabel("Name").FillAsync("first");
        await administrator.Page.GetByLabel("Password").FillAsync("another good password");
        await administrator.PressAsync("Sign in");
        await administrator.PressAsync("Account: first");
        await administrator.PressAsync("Sign out");
        await Expect(administrator.Page.Locator("h1")).ToHaveTextAsync("Sign in");
    }

    private static async Task ChoosePasswordAsync(Visit visit)
    {
        await visit.AssertSoundAsync();
        await visit.Page.GetByLabel("Password").FillAsync(Client.Password);
        await visit.Page.GetByLabel("The same again").FillAsync(Client.Password);
        await visit.PressAsync("Save and sign in");
        await visit.Page.Locator(".avatar").WaitForAsync();
    }
}
