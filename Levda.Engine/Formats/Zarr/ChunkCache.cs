namespace Levda.Engine.Formats.Zarr;

/// <summary>Keeps the chunks that were decoded last, since a record is read a few steps at a time.</summary>
internal sealed class ChunkCache
{
    private const int BytesPerEntry = 256;

    private readonly Dictionary<(ZarrArray, string), byte[]?> chunks = [];
    private readonly Queue<(ZarrArray, string)> order = [];
    private long bytes;

    /// <inheritdoc cref="ZarrArray.Read"/>
    public byte[]? Get(ZarrArray array, int[] index)
    {
        var key = (array, string.Join('.', index));
        if (chunks.TryGetValue(key, out var chunk))
            return chunk;
        while (bytes > ZarrStore.MostChunkBytes && chunks.Remove(order.Dequeue(), out var oldest))
            bytes -= BytesPerEntry + (oldest?.Length ?? 0);
        chunks[key] = chunk = array.Read(index);
        order.Enqueue(key);
        bytes += BytesPerEntry + (chunk?.Length ?? 0);
        return chunk;
    }
}
