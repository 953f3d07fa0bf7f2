using System.Runtime.InteropServices;
using System.Xml.Linq;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Specs;
using Levda.Tests.Support;
using Levda.Web.Commands;
using Levda.Web.Figures;
using Levda.Web.Maps;
using SkiaSharp;

namespace Levda.Tests.Web.Commands;

public sealed class PlotCommandTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(false, "Analysis Spread")]
    [InlineData(true, "Truth Analysis Error Spread")]
    public async Task A_run_is_plotted_from_its_analysis_or_its_maps(bool maps, string titles)
    {
        Run("levda", maps);

        Assert.Equal((0, ""), await PlotAsync("--animate --contours --step 3"));

        var headings = XDocument.Load(folder.PathOf("figures/map-height.svg")).Descendants().Where(element => element.Attribute("font-size")?.Value == "13");
        Assert.Equal(titles, string.Join(' ', headings.Select(element => element.Value)));
        using var chart = SKBitmap.Decode(folder.PathOf("figures/relative-rmse.png"));
        Assert.Contains(chart.Pixels.Take(70 * chart.Width), pixel => pixel.Red < 60);
        using var animation = SKCodec.Create(folder.PathOf("figures/map-height.gif"));
        Assert.Equal(new RunFolder(folder.PathOf("run")).ReadSystem().Times.Count, animation.FrameCount);
        Assert.DoesNotContain(Path.GetTempPath(), File.ReadAllText(folder.PathOf("figures/report.html")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--variable depth", "There is no variable 'depth'. The variables are height")]
    [InlineData("--fields wind", "There is no field 'wind'")]
    [InlineData("--fields member", "levda run --maps")]
    [InlineData("--step 999", "output times go from 0 to")]
    [InlineData("--projection globe", "longitudes and latitudes")]
    [InlineData("--low 2 --high 1", "must be below")]
    public async Task A_view_that_the_run_lacks_is_refused_before_any_file_is_written(string options, string cause)
    {
        Run("none", maps: false);

        var (code, error) = await PlotAsync(options);

        Assert.Equal(2, code);
        Assert.Contains(cause, error, StringComparison.Ordinal);
        Assert.False(Directory.Exists(folder.PathOf("figures")));
    }

    [Fact]
    public async Task A_folder_of_the_first_release_has_its_scores_in_its_table_alone()
    {
        var run = Run("levda", maps: false);
        await PlotAsync("");
        var chart = File.ReadAllText(folder.PathOf("figures/relative-rmse.svg"));

        File.Delete(run.Steps);
        await PlotAsync("");

        Assert.Equal(chart, File.ReadAllText(folder.PathOf("figures/relative-rmse.svg")));
    }

    [Theory]
    [InlineData("none", false)]
    [InlineData("levda", true)]
    public void Only_observations_make_an_increment_and_members_lie_about_their_mean(string method, bool corrects)
    {
        var run = Run(method, maps: true);
        var fields = StoredFields.OfMaps(run, run.ReadSystem(), 1, run.Map);
        var (mean, spread) = (fields.Read(MapLayer.Analysis, 0, 1), fields.Read(MapLayer.Spread, 0, 1));

        Assert.Equal(corrects, fields.Detail(0, 0, 1).Max(Math.Abs) > 1e-4);
        Assert.InRange(Math.Sqrt(fields.Detail(2, 0, 1).Zip(mean, (member, centre) => Math.Pow(member - centre, 2)).Sum() / spread.Sum(value => value * value)), 0.05, 3);
    }

    [Fact]
    public void Another_decoder_reads_back_an_animation_of_noise_exactly()
    {
        const int Side = 150;
        var random = new Random(1);
        int[] colours = [.. Enumerable.Range(0, 200).Select(index => BitConverter.ToInt32([(byte)(index % 4 * 85), (byte)(index / 4 % 4 * 85), (byte)(index / 16 % 4 * 85), 255]))];
        byte[][] frames = [.. Enumerable.Range(0, 3).Select(_ => MemoryMarshal.AsBytes<int>(random.GetItems(colours, Side * Side)).ToArray())];
        using var file = new MemoryStream();
        var gif = new GifWriter(new BinaryWriter(file), Side, Side, frames[0]);
        Array.ForEach(frames, frame => gif.Add(frame, 10));
        gif.End();

        using var codec = SKCodec.Create(new MemoryStream(file.ToArray()));
        using var last = new SKBitmap(Side, Side, SKColorType.Rgba8888, SKAlphaType.Premul);
        Assert.Equal(SKCodecResult.Success, codec.GetPixels(last.Info, last.GetPixels(), new SKCodecOptions(2)));
        Assert.Equal(frames[2], last.Bytes);
    }

    [Fact]
    public void The_contour_of_a_cone_is_a_circle()
    {
        var cone = new double[41, 41];
        foreach (var point in Enumerable.Range(0, 41 * 41))
            cone[point / 41, point % 41] = double.Hypot(point / 41 - 20, point % 41 - 20);

        var segments = Contours.Of(cone, 15.5).ToList();

        Assert.All(segments.SelectMany(segment => segment), point => Assert.Equal(15.5, double.Hypot(point.X - 20, point.Y - 20), 0.02));
        Assert.Equal(31 * Math.PI, segments.Sum(segment => double.Hypot(segment[0].X - segment[1].X, segment[0].Y - segment[1].Y)), 0.2);
    }

    [Theory]
    [InlineData("flat")]
    [InlineData("globe")]
    [InlineData("south")]
    public void A_projection_undoes_itself_and_a_figure_samples_the_right_latitude(string projection)
    {
        var view = new Viewport(MadeUpGlobe.System, Spec.Empty.With(MapSettings.Projection, projection).With(MapSettings.Zoom, 1.5).With(MapSettings.X, 170));
        float[] latitudes = [.. MadeUpGlobe.System.Grid.Y.Coordinates.SelectMany(lat => Enumerable.Repeat((float)lat, 72))];
        var random = new Random(2);

        Assert.All(Enumerable.Range(0, 200).Select(_ => (U: random.NextDouble(), V: random.NextDouble())), shares =>
        {
            var place = view.PlaceAt(shares.U, shares.V).Value;
            Assert.Equal(0, double.Hypot(view.SharesOf(place).Value.U - shares.U, view.SharesOf(place).Value.V - shares.V), 1e-9);
            Assert.Equal(Math.Clamp(place.Y, -87.5, 87.5), view.Sample(latitudes, place), 1e-4);
        });
    }

    private RunFolder Run(string method, bool maps)
    {
        var spec = Spec.Empty.With(RunSettings.Model, PulseSystem.BasisModel.Value).With(RunSettings.Method, method).With(RunSettings.Members, 8).With("window", method == "none" ? null : 0);
        Experiment.Run(spec, folder.PathOf("run"), new RunOptions { Maps = maps });
        return new(folder.PathOf("run"));
    }

    private async Task<(int Code, string Error)> PlotAsync(string options)
    {
        using var error = new StringWriter();
        var code = await CommandLine.RunAsync(["plot", folder.PathOf("run"), "--out", folder.PathOf("figures"), .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)], TextWriter.Null, error);
        return (code, error.ToString());
    }
}
