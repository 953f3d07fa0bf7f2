using Levda.Engine.Files;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Streams a system's fields to a CF NetCDF file, which appears once it is whole.</summary>
internal sealed class FieldFileWriter : IDisposable
{
    private readonly FieldFileLayout layout;
    private readonly AtomicFile file;
    private int records;

    public FieldFileWriter(string path, SystemDescription system, bool withSpread, IReadOnlyDictionary<string, string> attributes)
    {
        layout = new FieldFileLayout(system, withSpread);
        var start = layout.Start(attributes);
        file = new AtomicFile(path);
        file.Stream.Write(start);
    }

    /// <inheritdoc cref="FieldFileLayout.Record"/>
    public void Append(double time, ReadOnlySpan<float> mean, ReadOnlySpan<float> spread)
    {
        file.Stream.Write(layout.Record(time, mean, spread));
        records++;
    }

    public void Commit()
    {
        file.Stream.Position = ClassicHeaderWriter.RecordCountOffset;
        file.Stream.Write(FieldFileLayout.CountOf(records));
        file.Commit();
    }

    public void Dispose() => file.Dispose();
}
