using Levda.Engine.Fields;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.Datasets;

/// <summary>An unbroken sequence of at least two evenly spaced steps.</summary>
/// <param name="Steps">How many.</param>
/// <param name="Start">The time of the first on the dataset's time axis, where the earliest run starts at 0.</param>
/// <param name="Parameters">In the order of the description's parameters.</param>
internal sealed record DatasetRun(int Steps, double Start, double[] Parameters);

/// <summary>A user's model output or reanalysis, in one file or many. Fields stay on disk until they are read, by any thread.</summary>
internal sealed class Dataset : IDisposable
{
    /// <summary>The name of every system that is learned from files.</summary>
    public const string SystemName = "dataset";

    private const int TypicalSensors = 100;

    private readonly Lock reading = new();
    private readonly int[] maskedPoints;

    // For each group of files that hold the same variables, each run as its stretches.
    private readonly List<List<Stretch>>[] groups;
    private readonly IDatasetFile?[] openFiles;

    // Where each run starts among those of the files.
    private List<(int Run, int Step)> sources;

    private Dataset(List<List<IDatasetFile>> files, DatasetSurvey survey)
    {
        var calendar = EvenOutMonths([.. files.SelectMany(group => group).Select(file => file.Contents)]);
        var interval = RunJoiner.FindInterval(files[0]);
        groups = [.. files.Select(group => JoinRuns(group, interval, survey.Notes))];
        openFiles = new IDatasetFile?[groups.Length];
        maskedPoints = survey.MaskedPoints;
        foreach (var other in groups.Skip(1))
            RefuseUnlikeRuns(groups[0], other, interval);

        var runs = groups[0];
        var first = files[0][0].Contents;
        var origin = runs[0][0].Times[0];
        var parameters = VaryingParameters(first, runs, survey.Notes);
        var (unit, times) = TimeAxisOf(first.TimeUnits, calendar, runs.Max(StepsOf), interval, origin, survey.Notes);
        Runs = [.. runs.Select(run => new DatasetRun(StepsOf(run), (run[0].Times[0] - origin) / unit, [.. parameters.Select(parameter => run[0].Parameter(parameter.Name))]))];
        sources = [.. runs.Select((_, run) => (run, 0))];
        Description = new SystemDescription(
            SystemName,
            first.Title ?? Path.GetFileNameWithoutExtension(first.FileName),
            files is [[_]] ? $"Learned from {first.FileName}." : $"Learned from {files.Sum(group => group.Count):N0} files, starting with {first.FileName}.",
            first.Grid,
            times,
            [.. files.SelectMany(group => group[0].Contents.Variables)],
            parameters)
        {
            SensorStride = Math.Max(1, (int)Math.Sqrt(first.Grid.Points / TypicalSensors)),
        };
        Ground = survey.Ground is var (grid, heights) && DatasetSurvey.SameGrid(grid, first.Grid) ? heights : null;
        Notes = [.. survey.Notes.Distinct()];
    }

    /// <summary>Its time axis is as long as the longest run, and its parameters are those that differ between runs, with the range that they span.</summary>
    public SystemDescription Description { get; }

    /// <summary>In the order of their start, and then of the files.</summary>
    public IReadOnlyList<DatasetRun> Runs { get; private set; }

    /// <summary>By variable, the numbers that are read as missing.</summary>
    public IReadOnlyList<float[]> Marks { get; set; } = [];

    /// <summary>Sentences for the user on what was left out or assumed.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>The height of its ground in metres, <c>[y, x]</c>, if it has one on its grid.</summary>
    public float[]? Ground { get; }

    /// <summary>The size of one step: <c>[variables, y, x]</c>.</summary>
    public int ValuesPerStep => Description.Variables.Count * Description.Grid.Points;

    /// <param name="paths">In any order.</param>
    /// <param name="options">Values for <see cref="DatasetSettings"/>.</param>
    /// <exception cref="InputException">A file cannot be read, or the files do not belong together.</exception>
    public static Dataset Open(IReadOnlyList<string> paths, Spec options)
    {
        var survey = new DatasetSurvey(options);
        var files = survey.Visit(paths);
        var values = files.Sum(group => (long)group[0].Contents.Variables.Count) * files[0][0].Contents.Grid.Points;
        return values <= NetCdfVariable.MaximumValuesPerRead
            ? new Dataset(files, survey)
            : throw InputException.For(
                DatasetSettings.Variables.Key,
                $"One step of the dataset has {values:N0} values, and the limit is {NetCdfVariable.MaximumValuesPerRead:N0}. Choose fewer with {DatasetSettings.Variables.Flag} or {DatasetSettings.Levels.Flag}.");
    }

    /// <summary>A piece of a run as <c>[steps, variables, y, x]</c>, with NaN at masked points.</summary>
    public float[] Read(int run, int firstStep, int count)
    {
        var values = new float[checked(count * ValuesPerStep)];
        Read(run, firstStep, count, values);
        return values;
    }

    /// <inheritdoc cref="Read(int, int, int)"/>
    public void Read(int run, int firstStep, int count, Span<float> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(firstStep);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Runs[run].Steps - firstStep);
        destination = destination[..checked(count * ValuesPerStep)];
        var (points, offset) = (Description.Grid.Points, 0);
        (run, firstStep) = (sources[run].Run, sources[run].Step + firstStep);
        lock (reading)
        {
            for (var group = 0; group < groups.Length; group++)
            {
                var start = 0;
                foreach (var stretch in groups[group][run])
                {
                    var (from, to) = (Math.Max(firstStep, start), Math.Min(firstStep + count, start + stretch.Steps));
                    if (from < to)
                        Use(group, stretch.File).Read(stretch.Run, stretch.FirstStep + from - start, to - from, destination[((from - firstStep) * ValuesPerStep + offset)..], ValuesPerStep);
                    start += stretch.Steps;
                }

                offset += groups[group][run][0].File.Contents.Variables.Count * points;
            }
        }

        for (var field = 0; field < destination.Length; field += points)
        {
            foreach (var point in maskedPoints)
                destination[field + point] = float.NaN;
            foreach (var mark in Marks.ElementAtOrDefault(field / points % Description.Variables.Count) ?? [])
                destination.Slice(field, points).Replace(mark, float.NaN);
        }
    }

    /// <summary>Cuts the runs at some of their steps, which are then gaps.</summary>
    public void LeaveOut(IReadOnlySet<(int Run, int Step)> steps)
    {
        List<(int Run, int First, int Count)> parts = [];
        foreach (var (run, whole) in Runs.Index())
        {
            var gaps = Enumerable.Range(0, whole.Steps).Where(step => steps.Contains((run, step))).Prepend(-1).Append(whole.Steps).ToList();
            parts.AddRange(gaps.Zip(gaps.Skip(1), (before, after) => (run, before + 1, Count: after - before - 1)).Where(part => part.Count >= 2));
        }

        sources = parts.ConvertAll(part => (sources[part.Run].Run, sources[part.Run].Step + part.First));
        Runs = parts.ConvertAll(part => Runs[part.Run] with { Steps = part.Count, Start = Runs[part.Run].Start + part.First * Description.Times.Interval });
    }

    public void Dispose() => Array.ForEach(openFiles, file => file?.Close());

    private static int StepsOf(List<Stretch> run) => run.Sum(stretch => stretch.Steps);

    /// <summary>Moves monthly times onto the even axis of their calendar.</summary>
    /// <returns>Null if the files have no dates.</returns>
    private static CfCalendar? EvenOutMonths(List<DatasetFileContents> files)
    {
        var calendar = files[0].TimeUnits.Dates?.Stamping([.. files.SelectMany(file => file.Times).Where(time => Math.Abs(time) < 1e12)]);
        foreach (var times in files.Select(file => file.Times).Where(_ => calendar?.Stamp is not null))
        {
            foreach (ref var time in times.AsSpan())
                time = Math.Abs(time) < 1e12 ? calendar!.Month * Math.Round(calendar.ToAxis(time) / calendar.Month) : time;
        }

        return calendar;
    }

    private static List<List<Stretch>> JoinRuns(List<IDatasetFile> files, double interval, List<string> notes)
    {
        var runs = RunJoiner.Join(files, interval);
        if (runs.RemoveAll(run => StepsOf(run) < 2) is > 0 and var lone)
            notes.Add($"Steps with a gap on both sides are left out: {lone:N0}.");
        return runs.Count > 0
            ? runs
            : throw new InputException($"No two times of {UserFile.Quote(files[0].Contents.Variables[0].Name)} follow each other at the dataset's time step.");
    }

    private static void RefuseUnlikeRuns(List<List<Stretch>> runs, List<List<Stretch>> others, double interval)
    {
        var (first, other) = (runs[0][0].File.Contents, others[0][0].File.Contents);
        if (runs.Count != others.Count || !runs.Zip(others).All(pair => Alike(pair.First, pair.Second)))
            throw new InputException($"{UserFile.Quote(first.Variables[0].Name)} and {UserFile.Quote(other.Variables[0].Name)} are in different files that do not cover the same times and runs.");

        bool Alike(List<Stretch> run, List<Stretch> twin) =>
            StepsOf(run) == StepsOf(twin)
            && Math.Abs(run[0].Times[0] - twin[0].Times[0]) <= RunJoiner.DriftTolerance * interval
            && first.Parameters.All(parameter => run[0].Parameter(parameter.Name) == twin[0].Parameter(parameter.Name));
    }

    private static List<Parameter> VaryingParameters(DatasetFileContents first, List<List<Stretch>> runs, List<string> notes)
    {
        var all = first.Parameters
            .Select(item => new Parameter(item.Name, item.Title, item.Units, runs.Min(run => run[0].Parameter(item.Name)), runs.Max(run => run[0].Parameter(item.Name))))
            .ToList();
        notes.AddRange(all.Where(item => item.Minimum == item.Maximum).Select(item => $"The parameter {UserFile.Quote(item.Name)} is the same in every run, so it is not estimated."));
        return all.FindAll(item => item.Minimum < item.Maximum);
    }

    /// <summary>Without dates the axis keeps the files' own unit, in which users will give their observations' times too.</summary>
    private static (double Unit, TimeAxis Times) TimeAxisOf(CfTimeUnits units, CfCalendar? calendar, int steps, double interval, double origin, List<string> notes)
    {
        if (calendar is not null)
            return (1, new TimeAxis(steps, interval, "s", DateTime.UnixEpoch.AddMilliseconds(Math.Round(1000 * origin))) { Calendar = calendar == CfCalendar.Real ? null : calendar });

        var unit = units.Seconds ?? 1;
        if (origin != 0)
            notes.Add(FormattableString.Invariant($"Times count from the dataset's first step, which its files call {origin / unit:G10}."));
        return (unit, new TimeAxis(steps, interval / unit, units.Symbol));
    }

    private IDatasetFile Use(int group, IDatasetFile file)
    {
        if (openFiles[group] != file)
            openFiles[group]?.Close();
        return openFiles[group] = file;
    }
}
