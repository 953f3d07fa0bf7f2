using Levda.Engine.Methods;
using Levda.Engine.Observations.Networks;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments;

/// <summary>The settings of a run that do not belong to its method.</summary>
public static class RunSettings
{
    public static Setting<string?> Model { get; } = Setting.File("model", "Model", "A trained surrogate. The default is the one shipped for the system.");

    public static Setting<string> Method { get; } = new("method", SettingKind.Name, "Method", "The assimilation method.", "levda");

    public static Setting<int> Members => MethodSettings.Members;

    public static Setting<string?> Observations { get; } =
        Setting.File("observations", "Observations", "Your own: a table or maps, in one file or several. Without any the run is a twin experiment, which simulates a truth and observes it.");

    public static Setting<IReadOnlyDictionary<string, double>?> Parameter { get; } =
        new("parameter", SettingKind.NamedNumbers, "True parameters", "The truth's parameters. The seed draws those that are not given.", null);

    public static Setting<string> Sampling => SensorSettings.Sampling;

    public static Setting<int> Stride => SensorSettings.Stride;

    public static Setting<string?> Sensors => SensorSettings.Sensors;

    public static Setting<int> ObserveEvery => SensorSettings.ObserveEvery;

    public static Setting<double> Noise { get; } =
        Setting.Number("noise", "Noise", "The observation error's standard deviation, as a share of the signal: 0.1 is 10%.", 0.1, 0.0001, 10);

    public static Setting<string> NoiseModel { get; } = Setting.Choice(
        "noiseModel",
        "Noise model",
        "additive: the share is of each variable's RMS over the system's own period. multiplicative: it is of the observed value itself. absolute: the number is in the variable's own units.",
        "additive",
        "multiplicative",
        "absolute") with
    { Advanced = true };

    public static Setting<int> Forecast { get; } = Setting.WholeNumber(
        "forecast", "Forecast steps", "Output steps to run the ensemble on after the last observation. It is for a model that starts anywhere, such as one learned from a record.", 0, 0, 10_000);

    public static Setting<int> Steps { get; } = Setting.WholeNumber(
        "steps", "Output steps", "The output times in all, for a run that starts anywhere. 0 is the system's own period.", 0, 0, 100_000) with
    { Advanced = true };

    public static Setting<string?> InitialState { get; } = Setting.File(
        "initialState", "Initial state", "A NetCDF file of the truth's first fields, on any grid that covers the domain. For a tsunami the surface eta is enough.");

    public static Setting<double> ArrivalHeight { get; } = Setting.Number(
        "arrivalHeight", "Arrival height", "A wave has arrived when the surface first rises or falls by this much, in metres.", 0.02, 1e-4, 100) with
    { Advanced = true };

    public static Setting<double> HoldBack { get; } = Setting.Number(
        "holdBack", "Held-back share", "The share of the sensors that the method does not see, and that score the analysis: 0.2 is one in five.", 0, 0, 0.9);

    public static Setting<string?> Truth { get; } =
        Setting.File("truth", "Truth", "A NetCDF file of the true fields on the model's grid, for full scoring. The method does not see it.");

    public static Setting<string?> At { get; } = Setting.File(
        "at", "Places", "A table of places, with their names and elevations if you have them. points.csv then has the series and its interval at each.");

    public static Setting<bool> Follow { get; } = Setting.Switch(
        "follow", "Wait for more observations", "Do not end at the last observation. The command watches its file or folder for new rows, and the app waits for appended ones.", false);

    public static Setting<int> KeepEvery { get; } = Setting.WholeNumber(
        "keepEvery", "Keep fields every", "Output times between those whose fields are stored. Scores still cover every one.", 1, 1, 100_000) with
    { Advanced = true };

    public static Setting<bool> Pack { get; } = Setting.Switch(
        "pack", "Pack the fields", "Halve analysis.nc when the run ends, with 16-bit integers. A packed run goes on only by starting again.", false) with
    { Advanced = true };

    /// <summary>Whether a spec is for real observations, though it may have none yet.</summary>
    internal static bool IsObserved(Spec spec) => spec.Get(Observations) is not null || spec.Get(Follow);

    /// <summary>What a run on a table of observations has, beside how the table is read.</summary>
    internal static IReadOnlyList<Setting> Observed { get; } = [Forecast, HoldBack, Truth, At, Follow];

    /// <summary>What every run has.</summary>
    internal static IReadOnlyList<Setting> General { get; } =
        [CommonSettings.System, Model, Method, Members, CommonSettings.Seed, Observations, KeepEvery, Pack, CommonSettings.Device];

    /// <summary>How a twin experiment makes its truth and observations.</summary>
    internal static IReadOnlyList<Setting> Twin { get; } = [Parameter, InitialState, Sampling, Stride, Sensors, ObserveEvery, Noise, NoiseModel];
}
