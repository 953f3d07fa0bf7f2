using Levda.Engine.Fields;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Training.Datasets;

namespace Levda.Engine.Training.FromFiles;

/// <summary>Tells whether the parameters of a dataset's runs fix their first fields.</summary>
internal static class SharedStart
{
    private const int FewestRuns = 6;
    private const int MostRuns = 256;
    private const int MostPoints = 1 << 14;

    /// <param name="dataset">The runs.</param>
    /// <param name="start">The value of <see cref="DatasetTrainSettings.Start"/>.</param>
    /// <exception cref="InputException">The user says that it is so, and it cannot be.</exception>
    public static bool Holds(Dataset dataset, string start)
    {
        if (start == "shared" && dataset.Description.Grid.IsUnstructured)
            throw InputException.For(DatasetTrainSettings.Start.Key, "A shared start needs a grid of rows and columns. Runs on a mesh are learned as if they started anywhere.");
        var possible = !dataset.Description.Grid.IsUnstructured && dataset.Description.Parameters.Count > 0 && dataset.Runs.Count >= FewestRuns;
        if (start == "shared" && !possible)
        {
            throw InputException.For(
                DatasetTrainSettings.Start.Key,
                $"A shared start needs at least {FewestRuns} runs that differ in a parameter. The dataset has runs: {dataset.Runs.Count}, parameters: {dataset.Description.Parameters.Count}.");
        }

        return start == "shared" || (start == "auto" && possible && dataset.Runs.All(run => run.Start == 0) && NeighboursStartAlike(dataset));
    }

    /// <summary>Where starts are unrelated, half of all runs start nearer to a run than its neighbour in the parameters does.</summary>
    private static bool NeighboursStartAlike(Dataset dataset)
    {
        using var scope = torch.NewDisposeScope();
        var (system, count) = (dataset.Description, Math.Min(MostRuns, dataset.Runs.Count));
        int[] runs = [.. Enumerable.Range(0, count).Select(index => (int)((long)index * dataset.Runs.Count / count))];
        Tensor first = Fields(_ => 0), last = Fields(run => dataset.Runs[run].Steps - 1);

        // In these units two runs lie about 1 apart where they differ most, so that starts which differ by a trifle count as equal.
        var scales = torch.maximum(Scatter(first), Scatter(last)).mul_(2 * system.Variables.Count).sqrt_().clamp_min_(1e-30);
        var starts = ((first - first[0]) / scales.view(-1, 1)).flatten(1);
        var parameters = system.ToUnitBox([.. runs.Select(run => dataset.Runs[run].Parameters)], torch.CPU);
        var self = torch.eye(count, device: torch.CPU) * 1e30;
        var distances = torch.cdist(starts, starts).pow_(2) + self;
        var neighbours = (torch.cdist(parameters, parameters) + self).argmin(1, keepdim: true);
        return (distances < distances.gather(1, neighbours) - 1e-3).sum().ToDouble() / (count * (count - 2.0)) < 0.2;

        static Tensor Scatter(Tensor fields) => (fields - fields.mean([0])).pow_(2).sum(2).mean([0]);

        Tensor Fields(Func<int, int> stepOf) => torch.stack(runs.Select(run =>
        {
            var values = dataset.Read(run, stepOf(run), 1);
            using var all = torch.tensor(values, [system.Variables.Count, system.Grid.Points], device: torch.CPU);
            using var some = all.slice(1, 0, system.Grid.Points, 1 + system.Grid.Points / MostPoints);
            return some.nan_to_num().to(ScalarType.Float64, disposeAfter: true);
        }).ToList());
    }
}
