using System.Text.Json;
using Levda.Engine.Methods.Calibrating;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>
/// Calibrates a run at fixed output times, each from the observations up to it. The first calibration also serves the steps before it.
/// So a run that is fed in pieces gets the very estimates of one that is fed whole.
/// </summary>
internal sealed class Calibrations : IDisposable
{
    // A dense network needs fewer steps, and would make each replay of the first stretch slow.
    private const int EnoughObservations = 200_000;
    private const int FewestSteps = 32;
    private const int StretchesRemembered = 3;
    private const int StepsBetween = 122;

    private readonly ObservationSchedule schedule;
    private readonly StationOptions options;
    private readonly ModeFields modes;
    private readonly LevelFields levels;
    private readonly SortedDictionary<int, Calibration> made = [];
    private readonly Dictionary<(int Until, Estimator Estimator), Network> networks = [];
    private int? firstUntil;

    public Calibrations(AssimilationProblem problem, StationOptions options)
    {
        (schedule, this.options) = (problem.Observations, options);
        modes = new ModeFields(problem, options.CountsModelError);
        levels = new LevelFields(modes);
    }

    /// <summary>The last output time of the first calibration.</summary>
    public int FirstUntil => firstUntil ??= FindFirstUntil();

    /// <summary>How many steps a later one looks back on.</summary>
    public int Memory => StretchesRemembered * (FirstUntil - schedule.Origin + 1);

    public LinearFields FieldsOf(Estimator estimator) => estimator == Estimator.Kriging ? levels : modes;

    /// <summary>The sensors as they are known at an output time. Steps are first asked for in order.</summary>
    public Network At(int step, Estimator estimator)
    {
        var until = UntilOf(step);
        if (!made.ContainsKey(until))
            made[until] = Calibrate(until);
        return networks.GetValueOrDefault((until, estimator)) ?? (networks[(until, estimator)] = new Network(made[until], FieldsOf(estimator), estimator));
    }

    public void ReleaseBefore(int step)
    {
        foreach (var (key, network) in networks.Where(item => item.Key.Until < UntilOf(step)).ToList())
        {
            network.Dispose();
            networks.Remove(key);
            made.Remove(key.Until);
        }
    }

    public void Save(SavedState state)
    {
        state.Numbers["firstUntil"] = [FirstUntil];
        state.Texts["calibrations"] = JsonSerializer.Serialize(made.Values);
    }

    public void Load(SavedState state)
    {
        firstUntil = (int)state.Numbers["firstUntil"][0];
        foreach (var calibration in JsonSerializer.Deserialize<List<Calibration>>(state.Texts["calibrations"]) ?? [])
            made[calibration.Until] = calibration;
    }

    public void Dispose()
    {
        foreach (var network in networks.Values)
            network.Dispose();
        levels.Dispose();
        modes.Dispose();
    }

    private int UntilOf(int step) =>
        FirstUntil + (options.CalibrationSteps == 0 ? 0 : Math.Max(0, Math.Min(step, schedule.LastObserved) - FirstUntil) / StepsBetween * StepsBetween);

    private int FindFirstUntil()
    {
        var (steps, count) = (0, 0);
        while (steps < options.CalibrationSteps && (steps < FewestSteps || count < EnoughObservations))
            count += schedule.EndingAt(schedule.Origin + steps++).Count;
        return schedule.Origin + steps - 1;
    }

    /// <summary>A variable that has not been observed of late keeps what was known of it.</summary>
    private Calibration Calibrate(int until)
    {
        var (first, last) = (Math.Max(schedule.Origin, until - Memory + 1), Math.Min(until, schedule.LastObserved));
        return new(until, [.. Enumerable.Range(0, modes.System.Variables.Count).Select(variable =>
        {
            var (calibrator, series) = (new Calibrator(modes, levels, variable), Series.Of(modes, schedule, variable, first, last));
            return series.Readings.Count > 0
                ? calibrator.Fit(series, options.HasMemory)
                : made.Values.LastOrDefault()?.Variables[variable] ?? calibrator.Trusting();
        })]);
    }
}
