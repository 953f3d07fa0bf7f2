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

    private Dataset(List<List<IDatasetFile>> files, DatasetSurvey survey)
    {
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
        var (unit, times) = TimeAxisOf(first.TimeUnits, runs.Max(StepsOf), interval, origin, survey.Notes);
        Runs = [.. runs.Select(run => new DatasetRun(StepsOf(run), (run[0].Times[0] - origin) / unit, [.. parameters.Select(parameter => run[0].Parameter(parameter.Name))]))];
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
        Notes = [.. survey.Notes.Distinct()];
    }

    /// <summary>Its time axis is as long as the longest run, and its parameters are those that differ between runs, with the range that they span.</summary>
    public SystemDescription Description { get; }

    /// <summary>In the order of their start, and then of the files.</summary>
    public IReadOnlyList<DatasetRun> Runs { get; }

    /// <summary>Sentences for the user on what was left out or assumed.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>The size of one step: <c>[variables, y, x]</c>.</summary>
    public int ValuesPerStep => Description.Variables.Count * Description.Grid.Points;

    /// <param name="paths">NetCDF or .npz files, in any order.</param>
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
                $"One step of the dataset has {values:N0} values, and the limit is {NetCdfVariable.MaximumValuesPerRead:N0}. Choose fewer variables with {DatasetSettings.Variables.Flag}.");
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
        }
    }

    public void Dispose() => Array.ForEach(openFiles, file => file?.Close());

    private static int StepsOf(List<Stretch> run) => run.Sum(stretch => stretch.Steps);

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
    private static (double Unit, TimeAxis Times) TimeAxisOf(CfTimeUnits units, int steps, double interval, double origin, List<string> notes)
    {
        if (units.HasDates)
            return (1, new TimeAxis(steps, interval, "s", DateTime.UnixEpoch.AddMilliseconds(Math.Round(1000 * origin))));

        var unit = units.Seconds ?? 1;
        if (units.Calendar is not null)
            notes.Add($"The {units.Calendar} calendar has no real dates, so times are numbers (unit: {units.Symbol}) that count from the dataset's first step.");
        else if (origin != 0)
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
