using Levda.Engine.Methods.Stations;
using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Interpolation;

/// <summary>Ordinary kriging (Matheron 1963) of each time's departures from a record's climate, with a fitted Matérn covariance.</summary>
internal sealed class KrigingMethod : IMethod
{
    public string Name => "kriging";

    public string Title => "Kriging";

    public string Summary => "Draws each map from that time's departures from the climate, by their distances alone. It is for a model learned from your own record.";

    public Capabilities Capabilities { get; } =
        new(NeedsSurrogate: true, Smoothing: false, MovingSensors: true, IrregularTimes: true, ParameterEstimation: false);

    public IReadOnlyList<Setting> Settings => StationSettings.All;

    public SensorSupport SensorsWith(Workload work) => SensorSupport.Plain;

    public bool EstimatesErrors(Workload work) => work.Spec.Get(StationSettings.CalibrationSteps) > 0;

    public void Check(Workload work)
    {
        if (work.Model?.Kind.HasLinearModes != true)
            throw InputException.For("method", "kriging needs the climate of a record: train a model with levda train --dataset (--dynamics modes), or take --method oi.");
    }

    public RunCost Estimate(Workload work) => new(TimeSpan.FromSeconds(work.System.Times.Count * (0.005 + 5e-6 * work.System.Grid.Points)), 0);

    public AssimilationCycle Start(AssimilationProblem problem) => new StationCycle(problem, StationOptions.Of(Estimator.Kriging, problem.Settings));
}
