using System.Text.Json;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Specs;

namespace Levda.Engine.Training.Networks;

/// <summary>All that a method's network depends on. Runs whose recipes agree share one network.</summary>
/// <param name="Kind">What it is called in messages and file names.</param>
/// <param name="FormatVersion">Raised whenever its arrays, or the way they are used, change.</param>
/// <param name="LearnedFrom">The checksum of the model that it belongs to, or the name of the simulator's runs.</param>
/// <param name="Sensors">The <see cref="SensorLayout.Fingerprint"/> of what it reads.</param>
/// <param name="Training">The settings of its training.</param>
internal sealed record NetworkRecipe(string Kind, int FormatVersion, string LearnedFrom, string Sensors, Spec Training)
{
    /// <summary>Opens the file if it is whole and was made by this recipe. It does not load TorchSharp.</summary>
    public ArrayArchive? TryOpen(string path)
    {
        ArrayArchive? archive = null;
        try
        {
            archive = File.Exists(path) ? ArrayArchive.Open(path) : null;
            if (JsonSerializer.Serialize(archive?.ReadManifest<NetworkManifest>().Recipe, Json.Options) == JsonSerializer.Serialize(this, Json.Options))
                return archive;
        }
        catch (InputException)
        {
            // A damaged network is as good as none: it can be trained again.
        }

        archive?.Dispose();
        return null;
    }
}

/// <summary>What a network's file says of itself.</summary>
internal sealed record NetworkManifest(NetworkRecipe Recipe, double TrainingSeconds, string LevdaVersion);
