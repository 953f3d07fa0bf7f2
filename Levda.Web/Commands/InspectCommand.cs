using System.CommandLine;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Formats.Grib;
using Levda.Engine.Inspecting;

namespace Levda.Web.Commands;

internal static class InspectCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "A record, a table or a model." };
        var json = new Option<bool>("--json") { Description = "Write JSON." };

        // For the server, which has each GRIB file decoded whole before it opens it.
        var decode = new Option<bool>("--decode-grib") { Hidden = true };
        var command = new Command("inspect", "Say what Levda understands of a file, and what it would need to use it.") { file, json, decode };
        var spec = new SpecOptions(command, Inspector.Settings);
        command.SetAction(parsed =>
        {
            var (path, output) = (parsed.GetRequiredValue(file), parsed.InvocationConfiguration.Output);
            if (parsed.GetValue(decode))
                GribFile.ReadWhole(path);
            else if (parsed.GetValue(json))
                output.WriteLine(JsonSerializer.Serialize(Inspector.Inspect(path, spec.Read(parsed)), Json.Indented));
            else
                Describe(Inspector.Inspect(path, spec.Read(parsed)), output);
        });
        return command;
    }

    private static void Describe(Inspection found, TextWriter output)
    {
        Section("Format", [found.Format]);
        Section("Fields", found.Fields.Select(field => $"{field.Name} ({field.Units}): {field.Title}; {field.Shape}"));
        Section("Grid", [found.Grid]);
        Section("Columns", found.Columns.Select(column => $"{column.Name}{(column.Units is null ? "" : $" ({column.Units})")}: {column.Role ?? "not used"}"));
        Section("Times", [found.Times]);
        Section("As read", found.FirstRows);
        Section("Notes", found.Notes);
        Section("Needs", [found.Needs ?? "Nothing more."]);

        void Section(string title, IEnumerable<string?> lines)
        {
            foreach (var (index, line) in lines.OfType<string>().Index())
                output.WriteLine($"{(index == 0 ? title : ""),-9}{string.Concat(line.Select(letter => char.IsControl(letter) ? ' ' : letter))}");
        }
    }
}
