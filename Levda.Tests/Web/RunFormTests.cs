using AngleSharp.Dom;
using Bunit;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Jobs.Studies;
using Levda.Tests.Support;
using Levda.Web.Forms;
using Levda.Web.Runs;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Forms;
using Microsoft.Extensions.DependencyInjection;
using MudBlazor.Services;

namespace Levda.Tests.Web;

public sealed class RunFormTests : IAsyncDisposable
{
    private readonly JobsHost host = new();
    private readonly BunitContext context = new();

    public RunFormTests()
    {
        context.JSInterop.Mode = JSRuntimeMode.Loose;
        context.Services.AddMudServices().AddSingleton(new Caller("ada", IsAdministrator: false))
            .AddSingleton(host.Get<RunPlanner>()).AddSingleton(host.Get<RunQueue>()).AddSingleton(host.Get<RunReader>())
            .AddSingleton(host.Get<FileStore>()).AddSingleton(host.Get<ModelLibrary>()).AddSingleton(host.Get<DataDirectory>()).AddSingleton(new RunEstimator(host.Get<LevdaDatabase>(), host.Get<RunPlanner>()));
    }

    private NavigationManager Navigation => context.Services.GetRequiredService<NavigationManager>();

    public async ValueTask DisposeAsync()
    {
        await context.DisposeAsync();
        host.Dispose();
    }

    [Fact]
    public void It_opens_on_the_tsunami_with_the_settings_of_the_paper()
    {
        var form = Open("");

        Assert.Equal(["100", "5", "15", "0.1"], new[] { "members", "window", "stride", "noise" }.Select(key => Text(form, key)));
        Assert.Equal(["tsunami", "levda", "grid"], new[] { "system", "method", "sampling" }.Select(key => Picked(form, key)));
    }

    [Fact]
    public async Task Every_method_shows_each_of_its_settings_with_its_help()
    {
        var form = Open("system=tsunami");

        foreach (var method in MethodCatalog.All)
        {
            await Pick(form, "method", method.Name);
            var shown = form.FindAll("[data-setting]").ToDictionary(field => field.GetAttribute("data-setting"), field => field.QuerySelector(".field-help").TextContent);
            var settings = RunPlan.SettingsOf(method, twin: true, SystemCatalog.Get("tsunami")).Select(StartField.Reword);
            Assert.Equal(settings.ToDictionary(setting => setting.Key, setting => setting.Help), shown);
        }
    }

    [Theory]
    [InlineData("members", "1", "Members must be between 2 and 2000, not 1.")]
    [InlineData("members", "2.5", "Members must be a whole number, not 2.5.")]
    [InlineData("noise", "-0.1", "Noise must be between 0.0001 and 10, not -0.1.")]
    [InlineData("noise", "a lot", "Noise must be a number, not a lot.")]
    public async Task An_error_stands_beside_its_field_until_it_is_mended(string key, string text, string error)
    {
        var form = Open("system=lorenz96");

        await Type(form, key, text);
        Assert.Equal(error, form.Find($"[data-setting={key}] .field-error").TextContent);
        Assert.Equal(text, Text(form, key));
        Assert.True(RunButton(form).HasAttribute("disabled"));

        await Type(form, key, "");
        Assert.Empty(form.FindAll(".field-error"));
        Assert.False(RunButton(form).HasAttribute("disabled"));
    }

    [Fact]
    public async Task The_preview_follows_the_stride_and_an_uploaded_table()
    {
        var form = Open("system=lorenz96");

        await Type(form, "stride", "4");
        Assert.Equal(10, form.Find("path.sensors").GetAttribute("d").Count(letter => letter == 'M'));

        Upload(form, "Sensor positions", "x,y\n3,0\n17,0\n");
        form.WaitForAssertion(() => Assert.Contains("2 fixed sensors", form.Find("#sensor-count").TextContent), Eventually.Patience);
        Assert.Equal(["moving", "irregular"], GreyedOut(form).Where(sampling => sampling != "irregular-times"));
    }

    [Fact]
    public async Task Sampling_that_a_method_cannot_take_is_greyed_out()
    {
        var form = Open("system=tsunami");

        foreach (var method in MethodCatalog.All)
        {
            await Pick(form, "method", method.Name);
            var can = method.Capabilities;
            Assert.Equal((!can.MovingSensors, !can.IrregularTimes), (GreyedOut(form).Contains("moving"), GreyedOut(form).Contains("irregular-times")));
        }
    }

    [Fact]
    public async Task Defaults_follow_the_system_and_what_was_typed_stays()
    {
        var form = Open("system=tsunami");
        await Type(form, "members", "24");
        await Type(form, "stride", "50");

        await Pick(form, "system", "lorenz96");

        Assert.Equal(["24", "1", "1"], new[] { "members", "stride", "noise" }.Select(key => Text(form, key)));
    }

    [Fact]
    public async Task Running_again_with_a_change_changes_nothing_else()
    {
        var earlier = await host.Get<RunQueue>().SubmitAsync(RunKind.Assimilation, Spec.Parse("""{"system": "lorenz96", "members": 12, "noise": 0.3, "observeEvery": 4}"""));
        var form = Open($"from={earlier.Id}");

        await Type(form, "seed", "7");
        await RunButton(form).ClickAsync();

        var again = await host.FindAsync(Navigation.Uri.Split('/')[^1]);
        Assert.Equal(earlier.Spec.With(CommonSettings.Seed, 7).ToString(), again.Spec.ToString());
        Assert.NotEqual(earlier.SpecHash, again.SpecHash);
        Assert.Equal("ada", again.Owner);
    }

    [Fact]
    public async Task Any_source_drops_the_typed_parameters_and_queues_the_general_model()
    {
        var form = Open("system=tsunami");
        await form.Find("[id='setting-parameter.source_x']").InputAsync("200000");
        Assert.Empty(form.FindAll("[data-setting=steps]"));

        await Pick(form, "start", "anywhere");
        await Type(form, "steps", "20");
        await RunButton(form).ClickAsync();

        var run = await host.FindAsync(Navigation.Uri.Split('/')[^1]);
        Assert.Equal(("anywhere", 20), (run.Spec.Get(CommonSettings.Start), run.Spec.Get(RunSettings.Steps)));
        Assert.Null(run.Spec.Get(RunSettings.Parameter));
        Assert.Equal(ModelInfo.Shipped("tsunami-anywhere").Checksum, run.ModelChecksum);
    }

    [Fact]
    public async Task The_start_is_forgotten_with_the_system()
    {
        var form = Open("system=tsunami&start=anywhere");

        await Pick(form, "system", "lorenz96");
        Assert.Empty(form.FindAll("[data-setting=start], .field-error"));

        await Pick(form, "system", "tsunami");
        Assert.Equal("shared", Picked(form, "start"));
    }

    [Fact]
    public void An_initial_state_makes_the_start_any_source()
    {
        var form = Open("system=tsunami");

        Upload(form, "Initial state", "The form does not read it.");

        form.WaitForAssertion(() => Assert.Equal("anywhere", Picked(form, "start")), Eventually.Patience);
    }

    [Fact]
    public async Task While_Levda_has_yet_to_choose_no_default_of_one_model_is_shown_or_dropped()
    {
        var form = Open("system=tsunami");
        Upload(form, "Observations", "time,x,y,variable,value,sigma\n0,1e5,1e5,eta,0.1,0.01\n");
        form.WaitForAssertion(() => Assert.Equal("auto", Picked(form, "start")), Eventually.Patience);
        Assert.Equal("", Text(form, "window") ?? "");

        // This is the specialist's default, and not the general model's.
        await Type(form, "window", "5");
        await RunButton(form).ClickAsync();
        var run = await host.FindAsync(Navigation.Uri.Split('/')[^1]);

        Assert.Equal("5", SpecText.Plain(run.Spec.Values["window"]));
        Assert.False(run.Spec.Values.ContainsKey("inflation"));
        Assert.Equal("5", Text(Open($"from={run.Id}"), "window"));
    }

    private static string Picked(IRenderedComponent<NewRunPage> form, string key) =>
        form.Find($"[data-setting={key}] [checked]").GetAttribute("value");

    private static string Text(IRenderedComponent<NewRunPage> form, string key) => form.Find($"#setting-{key}").GetAttribute("value");

    private static Task Type(IRenderedComponent<NewRunPage> form, string key, string text) => form.Find($"#setting-{key}").InputAsync(text);

    private static Task Pick(IRenderedComponent<NewRunPage> form, string key, string value) => form.Find($"[data-setting={key}] [value='{value}']").ChangeAsync(value);

    private static IElement RunButton(IRenderedComponent<NewRunPage> form) => form.Find(".form-summary button");

    private static List<string> GreyedOut(IRenderedComponent<NewRunPage> form) => [.. form.FindAll("[data-setting=sampling] [disabled]").Select(option => option.GetAttribute("value"))];

    private static void Upload(IRenderedComponent<NewRunPage> form, string label, string content) =>
        form.FindComponents<InputFile>().Single(input => input.Markup.Contains(label, StringComparison.Ordinal)).UploadFiles(InputFileContent.CreateFromText(content, "table.csv"));

    private IRenderedComponent<NewRunPage> Open(string query)
    {
        Navigation.NavigateTo($"runs/new?{query}");
        var form = context.Render<NewRunPage>();
        form.WaitForElement(".form-layout", Eventually.Patience);
        return form;
    }
}
