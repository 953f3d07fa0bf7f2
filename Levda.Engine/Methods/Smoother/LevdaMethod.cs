using Levda.Engine.Methods.Localized;
using Levda.Engine.Methods.Sources;
using Levda.Engine.Methods.Stations;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using static Levda.Engine.Methods.Smoother.SmootherSettings;

namespace Levda.Engine.Methods.Smoother;

internal sealed class LevdaMethod : IMethod
{
    private const double RadiusInEddies = 1.8;

    public string Name => "levda";

    public string Title => "LEVDA";

    public string Summary => "Ensemble-variational smoothing in the surrogate's latent space, with the surrogate's own error in the control.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: true, MovingSensors: true, IrregularTimes: true, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings { get; } = [.. All, .. StationSettings.All];

    public IReadOnlyList<Setting> SettingsWith(ModelInfo? model) =>
    [
        .. model?.Kind.IsSpatial == true ? All : All.Except([MethodSettings.Localization, AdaptInflation]),
        .. model?.Kind.HasLinearModes == true ? StationSettings.All : [],
    ];

    public SensorSupport SensorsWith(Workload work) => IsWeak(work) ? SensorSupport.Any
        : work.Model?.Kind.EstimatesSource == true && work.Spec.Get(Constraint) == "auto" ? SensorSupport.Plain
        : SensorSupport.AnyInstant;

    public bool EstimatesErrors(Workload work) => IsWeak(work) && work.Spec.Get(StationSettings.CalibrationSteps) > 0;

    public Spec DefaultsFor(ModelInfo model)
    {
        // Every observation tells of the source, however late it comes.
        if (model.Kind.EstimatesSource)
            return Spec.Empty.With(MethodSettings.Window, (int)MethodSettings.Window.Maximum).With(Iterations, 2);
        // A user's own flow has no tuning, so it gets that of Kolmogorov flow, scaled to its eddies.
        if (model.Manifest is { FromDataset: true, Flow.EddySize: var eddySize })
        {
            return Spec.Empty.With(MethodSettings.Members, 48).With(MethodSettings.Inflation, 1.04)
                .With(MethodSettings.Localization, Math.Round(RadiusInEddies * eddySize, 1));
        }
        if (!model.Kind.HasResidualRuns)
            return Spec.Empty;

        // Residual columns mend only what lies inside the basis. Where that is little, many of them cost time and gain nothing.
        var validation = model.Manifest.Validation;
        return validation.RelativeRmse > 2 * validation.BasisRelativeRmse
            ? Spec.Empty.With(ResidualRuns, 48).With(ResidualShifts, 4).With(Unexplained, 0.1)
            : Spec.Empty.With(ResidualRuns, 4).With(ResidualShifts, 1);
    }

    public void Check(Workload work)
    {
        if (work.Spec.Get(Constraint) == "weak" && work.Model?.Kind.HasStepError != true)
            throw InputException.For("constraint", "The weak constraint needs a model that measures the error of each step, as one of a record or a flow does.");
    }

    public RunCost Estimate(Workload work)
    {
        if (work.Model?.Kind.EstimatesSource == true && work.Spec.Get(Constraint) == "auto")
            return SourceCycle.Cost(work, work.Model.Manifest.LatentSize, Lookahead(work.Spec));
        if (work.Model?.Kind.IsSpatial == true && work.Spec.Get(Constraint) != "strong")
            return LocalSmootherCycle.Cost(work, work.Model.Manifest.LatentSize, Lookahead(work.Spec));
        var evaluations = work.Spec.Get(Optimizer) == "lbfgs" ? work.Spec.Get(Iterations) : 3;
        return LatentCost.Of(work, evaluations, work.Spec.Get(CountOnce));
    }

    public AssimilationCycle Start(AssimilationProblem problem) => (problem.Settings.Get(Constraint), problem.Surrogate) switch
    {
        ("auto", { Source: { } source }) => new SourceCycle(problem, source, SourceOptionsOf(problem.Settings)),
        (not "strong", { Spatial: { } spatial }) => new LocalSmootherCycle(problem, spatial, LocalOptionsOf(problem.Settings)),
        (not "strong", { Error.StepRoot: not null }) => new StationCycle(problem, StationOptionsOf(problem.Settings)),
        _ => new StrongConstraintCycle(problem),
    };

    private static bool IsWeak(Workload work) => work.Model?.Kind.HasLinearModes == true && work.Spec.Get(Constraint) != "strong";

    private static StationOptions StationOptionsOf(Spec settings) => StationOptions.Of(Estimator.Levda, settings) with
    {
        Lookahead = Lookahead(settings),
        Rounds = settings.Get(Iterations),
        OutlierThreshold = settings.Get(OutlierThreshold),
        CountsModelError = settings.Get(SmootherSettings.SurrogateError),
        Widens = settings.Get(Widen),
        Inflation = settings.Get(MethodSettings.Inflation),
        AdditiveInflation = settings.Get(MethodSettings.AdditiveInflation),
    };

    private static LocalOptions LocalOptionsOf(Spec settings) => new(
        Lookahead: Lookahead(settings),
        Radius: settings.Get(MethodSettings.Localization),
        Inflation: settings.Get(MethodSettings.Inflation),
        Adapts: settings.Get(AdaptInflation),
        OutlierThreshold: settings.Get(OutlierThreshold),
        CountsModelError: settings.Get(SmootherSettings.SurrogateError),
        Widens: settings.Get(Widen));

    private static SourceOptions SourceOptionsOf(Spec settings) => new(
        Lookahead: Lookahead(settings),
        Rounds: settings.Get(Iterations),
        Radius: settings.Get(SourceRadius),
        OutlierThreshold: settings.Get(OutlierThreshold),
        CountsModelError: settings.Get(SmootherSettings.SurrogateError),
        Widens: settings.Get(Widen),
        Inflation: settings.Get(MethodSettings.Inflation));
}
