using System.Runtime.CompilerServices;
using Levda.Engine.Files;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Training.Common;
using static System.FormattableString;

namespace Levda.Engine.Training.Datasets;

/// <summary>Goes once through a dataset for what its files do not declare: numbers that stand for missing values, and steps that are empty.</summary>
internal static class RecordScreen
{
    private const int ValuesAtOnce = 1 << 22;

    /// <summary>Makes the dataset pass over them.</summary>
    /// <returns>Sentences for the user.</returns>
    /// <exception cref="InputException">The user's marks are no numbers.</exception>
    public static List<string> Apply(Dataset dataset, Spec spec, TrainingProgress progress)
    {
        var (variables, stated) = (dataset.Description.Variables, DatasetSettings.NamesIn(spec, DatasetSettings.Missing));
        float[] marks = stated is null or ["none"] ? [] : Array.ConvertAll(stated, text => (float)(CsvOutput.ReadNumber(text)
            ?? throw InputException.For(DatasetSettings.Missing.Key, $"{DatasetSettings.Missing.Flag} takes numbers or none, not {UserFile.Quote(text)}.")));
        dataset.Marks = [.. variables.Select(_ => marks)];
        var (extremes, empty) = Survey(dataset, progress);
        List<string> notes = [];
        if (stated is null && Array.ConvertAll(extremes, own => own.Marks()) is var found && Array.Exists(found, own => own.Length > 0))
        {
            dataset.Marks = found;
            notes.AddRange(variables.Zip(found).SelectMany(item => item.Second.Select(mark =>
                Invariant($"In {UserFile.Quote(item.First.Name)}, {mark} lies far from all other values, and is taken as missing. To keep it, give {DatasetSettings.Missing.Flag} none."))));
            empty = Survey(dataset, progress).Empty;
        }

        // A variable that is never there gets a message of its own later.
        if (empty.Count > 0 && empty.Count < dataset.Runs.Sum(run => run.Steps))
        {
            var isEnd = dataset.Runs is [var only] && empty.Min(item => item.Step) == only.Steps - empty.Count;
            notes.Add(isEnd ? $"The last {empty.Count:N0} steps are empty, and are not used." : $"Steps in which a variable has no value at all are not used: {empty.Count:N0}.");
            dataset.LeaveOut(empty);
        }

        return notes;
    }

    private static (Extremes[] Extremes, HashSet<(int Run, int Step)> Empty) Survey(Dataset dataset, TrainingProgress progress)
    {
        var (points, variables) = (dataset.Description.Grid.Points, dataset.Description.Variables.Count);
        var (most, done, total) = (Math.Max(1, ValuesAtOnce / dataset.ValuesPerStep), 0, dataset.Runs.Sum(run => (double)run.Steps));
        var (buffer, extremes) = (new float[most * dataset.ValuesPerStep], dataset.Description.Variables.Select(_ => new Extremes()).ToArray());
        HashSet<(int, int)> empty = [];
        foreach (var (run, steps) in dataset.Runs.Index().SelectMany(run => Enumerable.Range(0, run.Item.Steps).Chunk(most).Select(steps => (run.Index, steps))))
        {
            dataset.Read(run, steps[0], steps.Length, buffer);
            for (var field = 0; field < steps.Length * variables; field++)
            {
                if (!extremes[field % variables].Add(buffer.AsSpan(field * points, points)))
                    empty.Add((run, steps[field / variables]));
            }

            progress.Report((done += steps.Length) / total);
        }

        return (extremes, empty);
    }

    /// <summary>The few lowest and highest values of a variable, with how often each occurs.</summary>
    private sealed class Extremes
    {
        private const int Kept = 6;
        private const int MostMarks = 3;
        private const int FewestRepeats = 3;

        // In widths of the range of the other values.
        private const double Far = 2;

        private readonly SortedList<float, long> lowest = [], highest = [];

        /// <returns>Whether any is a number.</returns>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool Add(ReadOnlySpan<float> values)
        {
            float low = BarOf(lowest), high = -BarOf(highest);
            foreach (var value in values)
            {
                if (value <= low)
                    low = Count(lowest, value);
                if (value >= high)
                    high = -Count(highest, -value);
            }

            return values.ContainsAnyExcept(float.NaN);
        }

        /// <summary>A field of a few whole classes has none.</summary>
        public float[] Marks()
        {
            if (lowest.Count < Kept || lowest.Keys[^1] >= -highest.Keys[^1])
                return [];
            var width = (double)-highest.Keys[MostMarks] - lowest.Keys[MostMarks];
            return [.. Apart(lowest), .. Apart(highest).Select(value => -value)];

            IEnumerable<float> Apart(SortedList<float, long> side)
            {
                var count = Enumerable.Range(1, MostMarks).LastOrDefault(inner => (double)side.Keys[inner] - side.Keys[inner - 1] > Far * width);
                return side.Take(count).Where(item => item.Value >= FewestRepeats || IsRound(item.Key)).Select(item => item.Key);
            }
        }

        private static bool IsRound(float value) =>
            Math.Abs(value) >= 1e20 || Math.Abs(value) is 0 or 99 or 999 or 999.9f or 1000 or 9999 or 9999.9f or 99999 or 32767 or 32768 or 65535;

        private static float BarOf(SortedList<float, long> side) => side.Count < Kept ? float.PositiveInfinity : side.Keys[^1];

        private static float Count(SortedList<float, long> side, float value)
        {
            side[value] = side.GetValueOrDefault(value) + 1;
            if (side.Count > Kept)
                side.RemoveAt(Kept);
            return BarOf(side);
        }
    }
}
