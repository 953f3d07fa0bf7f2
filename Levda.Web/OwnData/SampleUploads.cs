using Levda.Engine.Tools.Samples;
using Levda.Jobs.Storage;

namespace Levda.Web.OwnData;

/// <summary>Puts the files of <c>levda sample</c> among the uploads.</summary>
internal static class SampleUploads
{
    /// <summary>Stores those that are not there yet.</summary>
    /// <returns>The id of the record.</returns>
    public static async Task<string> AddAsync(FileStore files, string? owner)
    {
        var folder = Directory.CreateTempSubdirectory("levda-sample-");
        try
        {
            await Task.Run(() => new SampleSea().Write(folder.FullName));
            var known = await files.ListAsync(FileKind.Upload);
            await StoreAsync(SampleSea.TruthFile);
            await StoreAsync(SampleSea.BuoysFile);
            return await StoreAsync(SampleSea.RecordFile);

            async Task<string> StoreAsync(string name)
            {
                await using var content = File.OpenRead(Path.Combine(folder.FullName, name));
                return (known.FirstOrDefault(file => file.Name == name && file.Bytes == content.Length) ?? await files.AddAsync(FileKind.Upload, name, content, owner)).Id;
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
