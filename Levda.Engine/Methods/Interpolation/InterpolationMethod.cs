using Levda.Engine.Methods.Stations;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;

namespace Levda.Engine.Methods.Interpolation;

/// <summary>Optimal interpolation (Gandin 1963): the best linear estimate from one time's observations and the climate's covariance.</summary>
internal sealed class InterpolationMethod : IMethod
{
    public static Setting<int> ClimateSize { get; } = Setting.WholeNumber(
        "climateSize", "Climate's draws", "The draws from the model's prior that give the covariance. Use ten times the observations of a step, or more.", 2000, 2, 20000) with
    { Advanced = true };

    public string Name => "oi";

    public string Title => "Optimal interpolation";

    public string Summary => "Draws each map from that time's observations and the climate's covariance, with no memory. It is the floor that every method must beat.";

    public Capabilities Capabilities { get; } =
        new(NeedsSurrogate: true, Smoothing: false, MovingSensors: true, IrregularTimes: true, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings { get; } = [ClimateSize, .. StationSettings.All];

    public IReadOnlyList<Setting> SettingsWith(ModelInfo? model) => model?.Kind.HasLinearModes == true ? StationSettings.All : [ClimateSize];

    public SensorSupport SensorsWith(Workload work) => work.Model?.Kind.HasLinearModes == true ? SensorSupport.Any : SensorSupport.AnyInstant;

    public bool EstimatesErrors(Workload work) => work.Model?.Kind.HasLinearModes == true && work.Spec.Get(StationSettings.CalibrationSteps) > 0;

    public RunCost Estimate(Workload work)
    {
        double draws = work.Spec.Get(ClimateSize), observations = work.ObservationsPerStep;
        double latent = work.Model?.Manifest.LatentSize ?? work.System.Grid.Points;
        var operations = draws * (latent * (work.Members + observations) + observations * Math.Min(draws, observations));
        return new RunCost(TimeSpan.FromSeconds(work.System.Times.Count * operations * 4e-11), (long)(draws * (24 * latent + 300 * observations)));
    }

    public AssimilationCycle Start(AssimilationProblem problem) => problem.Surrogate.Traits is null
        ? new InterpolationCycle(problem, problem.Settings.Get(ClimateSize))
        : new StationCycle(problem, StationOptions.Of(Estimator.Interpolation, problem.Settings));
}
