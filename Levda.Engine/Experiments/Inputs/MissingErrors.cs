using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Observations.Tables;
using static System.FormattableString;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>Gives an error to the observations that state none, unless the method will estimate it.</summary>
internal static class MissingErrors
{
    /// <summary>Adds a guess for each quantity that needs one and has none yet.</summary>
    /// <exception cref="InputException">The table is too short to make one from.</exception>
    public static ObservedTable Guess(ObservedTable table, IReadOnlyList<Observation> rows, RunPlan plan)
    {
        var (guesses, notes) = (table.GuessedSigmas.ToDictionary(), table.Notes.ToList());
        foreach (var alike in Lacking(rows, plan).GroupBy(row => row.NameIn(plan.System)).Where(alike => !guesses.ContainsKey(alike.Key)))
        {
            var guess = alike.First().Sensor?.Quantity == Wind.Direction ? WindPairs.UsualDirectionError : NoiseGuess.Of(alike.GroupBy(row => row.Station, row => row.Value));
            guesses[alike.Key] = guess ?? throw InputException.For(
                TableSettings.Sigma.Key,
                $"The table has no sigma for {UserFile.Quote(alike.Key)}, and its sensors' series are too short to estimate one. "
                + $"Give the standard deviation of the error with {TableSettings.Sigma.Flag}, in the model's units.");
            notes.Add(Invariant($"The table has no sigma for {UserFile.Quote(alike.Key)}, so {guess:G3} is taken as a rough guess. {TableSettings.Sigma.Flag} gives another."));
        }

        return table with { GuessedSigmas = guesses, Notes = notes };
    }

    public static IReadOnlyList<Observation> Fill(IReadOnlyList<Observation> rows, IReadOnlyDictionary<string, double> guesses, RunPlan plan)
    {
        var isEstimated = plan.Method.EstimatesErrors(plan.Workload);
        return guesses.Count == 0 ? rows : [.. rows.Select(row => Lacks(row, isEstimated) ? row with { Sigma = guesses[row.NameIn(plan.System)] } : row)];
    }

    private static IEnumerable<Observation> Lacking(IReadOnlyList<Observation> rows, RunPlan plan)
    {
        var isEstimated = plan.Method.EstimatesErrors(plan.Workload);
        return rows.Where(row => Lacks(row, isEstimated));
    }

    private static bool Lacks(Observation row, bool isEstimated) => row.Sigma == 0 && !(isEstimated && row.IsPlain);
}
