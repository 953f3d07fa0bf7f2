using Levda.Engine.Files.NetCdf;

namespace Levda.Engine.Experiments;

/// <summary>One variable of a finished run at one grid point, through time. Reading it needs no TorchSharp.</summary>
/// <param name="X">The grid point's own place.</param>
/// <param name="Y">Likewise.</param>
/// <param name="Times">In the units of the run's time axis.</param>
/// <param name="Mean">The ensemble's mean. NaN at a masked point.</param>
/// <param name="Spread">Its standard deviation.</param>
public sealed record PointSeries(double X, double Y, IReadOnlyList<double> Times, IReadOnlyList<double> Mean, IReadOnlyList<double> Spread)
{
    /// <summary>Reads the grid point nearest to a place from a run's folder.</summary>
    /// <exception cref="InputException">The run has not finished or lacks the variable, or the place is outside its domain.</exception>
    public static PointSeries Read(string folder, string variable, double x, double y)
    {
        var run = new RunFolder(folder);
        using var file = NetCdfFile.Open(run.Analysis);
        var system = run.ReadSystem();
        if (system.Variables.All(known => known.Name != variable))
            throw new InputException($"The run has no variable '{variable}'. It has {string.Join(", ", system.Variables.Select(known => known.Name))}.");
        if (!system.Grid.Contains(x, y))
            throw new InputException(FormattableString.Invariant($"The place ({x}, {y}) lies outside the run's domain."));

        var (row, column) = Math.DivRem(system.Grid.NearestPoint(x, y), system.Grid.X.Count);
        var times = file.Find("time")!.ReadAll();
        return new(system.Grid.X.Coordinates[column], system.Grid.Y.Coordinates[row], times, Along(variable), Along(variable + FieldFileWriter.SpreadSuffix));

        double[] Along(string name) => file.Find(name)!.Read([0, row, column], [times.Length, 1, 1]);
    }
}
