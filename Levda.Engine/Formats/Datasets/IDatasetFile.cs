using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Grids;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.Datasets;

/// <summary>The chosen variables of one file. It holds the file open only between a read and <see cref="Close"/>, since a dataset may have thousands.</summary>
internal interface IDatasetFile
{
    DatasetFileContents Contents { get; }

    /// <summary>Writes each step as <c>[variables, y, x]</c> to places that are <paramref name="stride"/> apart.</summary>
    void Read(int run, int firstStep, int count, Span<float> destination, int stride);

    void Close();
}

/// <param name="FileName">For messages.</param>
/// <param name="Title">The file's own title, if it has one.</param>
/// <param name="Grid">Shared by the variables.</param>
/// <param name="Variables">The chosen ones.</param>
/// <param name="TimeUnits">What the times mean.</param>
/// <param name="Times">As <see cref="CfTimeUnits.Convert"/> gives them, shared by the runs.</param>
/// <param name="Runs">How many runs lie side by side in the file.</param>
/// <param name="Parameters">Each with a value for every run.</param>
internal sealed record DatasetFileContents(
    string FileName,
    string? Title,
    Grid Grid,
    IReadOnlyList<Variable> Variables,
    CfTimeUnits TimeUnits,
    double[] Times,
    int Runs,
    IReadOnlyList<ParameterValues> Parameters);

internal sealed record ParameterValues(string Name, string Title, string Units, double[] ByRun);
