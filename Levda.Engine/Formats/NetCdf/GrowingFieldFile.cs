using Levda.Engine.Files;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>A file of means and spreads that any reader can open at any moment: its header counts a record only once that is whole.</summary>
internal sealed class GrowingFieldFile : IDisposable
{
    // Attributes may change when a run goes on, and the records must not move.
    private const int RoomForAttributes = 256;

    private readonly FieldFileLayout layout;
    private readonly GrowingFile file;
    private int records;

    /// <param name="path">The file.</param>
    /// <param name="layout">Its fields, with spreads.</param>
    /// <param name="attributes">Global ones, of no more than a few words in all.</param>
    /// <param name="kept">The <see cref="Length"/> and the records of an earlier one to go on from, or zeros.</param>
    public GrowingFieldFile(string path, FieldFileLayout layout, IReadOnlyDictionary<string, string> attributes, (long Length, int Records) kept)
    {
        (this.layout, records) = (layout, kept.Records);
        var length = kept.Length == 0 ? layout.Start(new Dictionary<string, string>()).Length + RoomForAttributes : kept.Length - (long)records * layout.RecordBytes;
        var start = layout.Start(attributes, (int)length);
        FieldFileLayout.CountOf(records).CopyTo(start, ClassicHeaderWriter.RecordCountOffset);
        if (kept.Length == 0)
            AtomicFile.WriteUnflushed(path, stream => stream.Write(start));
        file = new GrowingFile(path);
        file.Overwrite(0, start);
        file.CutTo(Math.Max(kept.Length, start.Length));
    }

    public long Length => file.Length;

    /// <inheritdoc cref="FieldFileLayout.Record"/>
    public void Append(double time, ReadOnlySpan<float> mean, ReadOnlySpan<float> spread, ReadOnlySpan<float> quantiles = default)
    {
        file.Append(layout.Record(time, mean, spread, quantiles));
        file.Overwrite(ClassicHeaderWriter.RecordCountOffset, FieldFileLayout.CountOf(++records));
    }

    public void Flush() => file.Flush();

    public void Dispose() => file.Dispose();
}
