using System.CommandLine;
using System.Text;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Continuing;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Jobs.Studies;
using Levda.Web.Charts;
using Levda.Web.Figures;
using Levda.Web.Maps;
using Levda.Web.Waves;

namespace Levda.Web.Commands;

internal static class PlotCommand
{
    private const string RunId = "run";

    public static Command Create()
    {
        var run = new Argument<string>("DIR") { Description = "A run's folder." };
        var output = new Option<string>("--out") { Description = "The folder for the figures.", HelpName = "FOLDER", Required = true };
        var animate = new Option<bool>("--animate") { Description = $"Also write the maps over time as a GIF, of up to {MapFigure.MostFrames} frames." };
        var command = new Command("plot", "Write a run's maps and charts as PNG and SVG, and its report as HTML.") { run, output, animate };
        var view = new SpecOptions(command, MapSettings.All);
        command.SetAction((parsed, cancellation) => Task.Run(
            () =>
            {
                var settings = view.Read(parsed);
                settings.RefuseUnknownKeys(MapSettings.All);
                foreach (var (name, bytes) in Draw(new RunFolder(parsed.GetRequiredValue(run)), settings, parsed.GetValue(animate), cancellation))
                {
                    var path = Path.Combine(parsed.GetRequiredValue(output), name);
                    AtomicFile.CheckWritable(path);
                    AtomicFile.Write(path, stream => stream.Write(bytes));
                    parsed.InvocationConfiguration.Output.WriteLine(path);
                }
            },
            CancellationToken.None));
        return command;
    }

    private static IEnumerable<(string Name, byte[] Bytes)> Draw(RunFolder folder, Spec view, bool animate, CancellationToken cancellation)
    {
        var results = Read(folder);
        var every = results.Spec.Get(RunSettings.KeepEvery);
        using var analysis = File.Exists(folder.Map(0)) ? null : NetCdfFile.Open(folder.Analysis);
        var fields = analysis is null ? StoredFields.OfMaps(folder, results.System, every, folder.Map) : StoredFields.OfAnalysis(folder, results.System, every, analysis);
        var runs = new Dictionary<string, StoredFields> { [RunId] = fields with { Marks = new(folder, results.System), Waves = File.Exists(folder.Waves) ? WaveMaps.Read(folder.Root) : null } };

        var map = new MapFigure(new MapSet(MapSettings.PanelsOf(RunId, results.Spec, view), runs, view));
        List<MapFigure> maps = runs[RunId].Waves is null ? [map] : [map, new(new MapSet(WavePanels.Of(RunId), runs, Spec.Empty))];
        var drawn = maps.ConvertAll(figure => (figure.Name, Svg: figure.Svg()));
        foreach (var (name, svg) in drawn.Concat(results.Charts.Select(chart => (chart.Key, SvgChart.Draw(chart.Value)))))
        {
            yield return ($"{name}.svg", FigureFiles.Still(svg, "svg"));
            yield return ($"{name}.png", FigureFiles.Still(svg, "png"));
        }

        yield return ("report.html", Encoding.UTF8.GetBytes(results.Report(drawn.Select(figure => figure.Svg))));
        if (animate)
            yield return ($"{map.Name}.gif", map.Gif(cancellation));
    }

    private static RunResults Read(RunFolder folder)
    {
        if (!File.Exists(folder.System) || !File.Exists(folder.Metrics))
            throw new InputException($"{folder.Root} holds no results of levda run.");

        try
        {
            var (system, summary) = (folder.ReadSystem(), File.Exists(folder.Summary) ? folder.ReadSummary() : null);
            var spec = summary?.Spec ?? RunInputs.Read(folder)?.Spec ?? Spec.Empty;
            List<StepMetrics> steps = File.Exists(folder.Steps)
                ? [.. LineLog.Read(folder.Steps).Select(line => JsonSerializer.Deserialize<StepMetrics>(line, Json.Options)).OfType<StepMetrics>()]
                : [.. new MetricsTable(system).Read(LineLog.Read(folder.Metrics))];

            // A report is passed on, and should not tell where its files lay.
            var named = spec.WithFileNamesOnly(RunPlan.AllSettings);
            return steps.Count > 0
                ? new($"{system.Title} with {SpecText.Value(RunSettings.Method.Key, spec.Get(RunSettings.Method))}", named, system, summary, steps)
                : throw new InputException($"The run in {folder.Root} has no results yet.");
        }
        catch (JsonException)
        {
            throw new InputException($"The run in {folder.Root} is damaged: one of its JSON files cannot be read.");
        }
    }
}
