using System.Globalization;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Datasets;

/// <summary>Consecutive steps of one run in one file.</summary>
internal sealed record Stretch(IDatasetFile File, int Run, int FirstStep, int Steps)
{
    public ArraySegment<double> Times => new(File.Contents.Times, FirstStep, Steps);

    public double Parameter(string name) => File.Contents.Parameters.First(parameter => parameter.Name == name).ByRun[Run];
}

/// <summary>Finds a dataset's time step, cuts its files at gaps, and joins the stretches that continue each other.</summary>
internal static class RunJoiner
{
    public const int MaximumRuns = 200_000;

    /// <summary>How far, in steps, a time may stray from an even axis.</summary>
    public const double DriftTolerance = 0.25;

    // Wide enough for February among months, and for times that were saved as 32-bit floats.
    private const double StepTolerance = 0.12;
    private const double Day = 86400;
    private const double EarliestDate = -62_135_596_800;
    private const double MeanMonth = 365.2425 * Day / 12;

    public static double FindInterval(List<IDatasetFile> files)
    {
        foreach (var file in files.Select(file => file.Contents))
        {
            if (!file.Times.All(time => Math.Abs(time) < (file.TimeUnits.Calendar is null ? 1e30 : 2.5e11)) || (file.TimeUnits.Calendar is not null && file.Times.Min() < EarliestDate))
                throw new InputException($"{file.FileName} has missing or impossible times.");
            if (Steps(file.Times).ToList().FindIndex(step => step <= 0) is >= 0 and var index)
                throw new InputException($"The times of {file.FileName} must increase, but its time number {index + 2} repeats or precedes the one before.");
        }

        var steps = files.SelectMany(file => Steps(file.Contents.Times)).Order().ToList();
        if (steps.Count == 0)
            steps = [.. Steps([.. files.Select(file => file.Contents.Times[0]).Distinct().Order()]).Order()];
        if (steps.Count == 0)
            throw new InputException($"{files[0].Contents.FileName} has a single time, and a model is learned from how fields change.");

        var typical = steps[(steps.Count - 1) / 2];
        var regular = steps.FindAll(step => IsOneStep(step, typical));
        return Rounded(regular.Average(), regular[^1] - regular[0], files[0].Contents.TimeUnits);
    }

    /// <summary>The runs in the order of their start, each as its stretches.</summary>
    public static List<List<Stretch>> Join(List<IDatasetFile> files, double interval)
    {
        var stretches = files.SelectMany(file => Cut(file, interval)).Take(MaximumRuns + 1).ToList();
        if (stretches.Count > MaximumRuns)
            throw new InputException($"The dataset has more than {MaximumRuns:N0} runs, counting each gap as the start of one.");

        List<List<Stretch>> runs = [];
        var names = files[0].Contents.Parameters.Select(parameter => parameter.Name).ToList();
        foreach (var kin in stretches.GroupBy(stretch => string.Join(' ', names.Select(stretch.Parameter).Append(stretch.Run))))
        {
            List<List<Stretch>> unfinished = [];
            foreach (var together in kin.GroupBy(stretch => stretch.Times[0]).OrderBy(group => group.Key))
            {
                // Where several stretches could continue each other, none is joined: a wrong join would teach a false jump.
                unfinished.RemoveAll(run => together.Key - run[^1].Times[^1] > 2 * interval);
                if (together.Count() == 1 && unfinished.FindAll(run => IsOneStep(together.Key - run[^1].Times[^1], interval)) is [var continued])
                {
                    continued.AddRange(together);
                    continue;
                }

                var begun = together.Select(stretch => new List<Stretch> { stretch }).ToList();
                unfinished.AddRange(begun);
                runs.AddRange(begun);
            }
        }

        runs.ForEach(run => RefuseDrift(run, interval));
        var order = files.Index().ToDictionary(file => file.Item, file => file.Index);
        return [.. runs.OrderBy(run => (run[0].Times[0], order[run[0].File], run[0].Run))];
    }

    private static IEnumerable<double> Steps(double[] times) => times.Zip(times.Skip(1), (earlier, later) => later - earlier);

    private static bool IsOneStep(double step, double interval) => Math.Abs(step - interval) <= StepTolerance * interval;

    private static double Rounded(double mean, double scatter, CfTimeUnits units) =>
        units.Calendar is null || mean < 60 ? double.Parse(FormattableString.Invariant($"{mean:G14}"), CultureInfo.InvariantCulture)
        : mean is >= 28 * Day and <= 31 * Day && scatter >= Day / 4 ? MeanMonth
        : Math.Round(mean);

    private static IEnumerable<Stretch> Cut(IDatasetFile file, double interval)
    {
        var times = file.Contents.Times;
        for (int first = 0, next = 1; next <= times.Length; next++)
        {
            if (next < times.Length && IsOneStep(times[next] - times[next - 1], interval))
                continue;
            if (next < times.Length && times[next] - times[next - 1] < interval)
                throw Uneven(file, next);
            for (var run = 0; run < file.Contents.Runs; run++)
                yield return new Stretch(file, run, first, next - first);
            first = next;
        }
    }

    private static void RefuseDrift(List<Stretch> run, double interval)
    {
        var step = 0;
        foreach (var stretch in run)
        {
            foreach (var (index, time) in stretch.Times.Index())
            {
                if (Math.Abs(time - run[0].Times[0] - step++ * interval) > DriftTolerance * interval)
                    throw Uneven(stretch.File, stretch.FirstStep + index);
            }
        }
    }

    private static InputException Uneven(IDatasetFile file, int index) =>
        new($"The dataset's times are not evenly spaced: time number {index + 1} of {file.Contents.FileName} is out of step. Resample the files to one time step.");
}
