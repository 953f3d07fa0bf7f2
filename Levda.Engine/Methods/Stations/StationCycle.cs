using Levda.Engine.Fields;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>
/// LEVDA under the weak constraint, for a model of a record: each step's error is part of the control, with its full covariance. An ensemble
/// is too small to span those errors, so the cost is minimised in the whole latent space, one step after another, and members are drawn from
/// the result. The errors and the prior are first calibrated on the stations. With no memory it is optimal interpolation, or kriging.
/// </summary>
internal sealed class StationCycle : AssimilationCycle
{
    // A step counts as widened if its variances have grown by more than this.
    private const double Widened = 2;

    private readonly StationOptions options;
    private readonly Calibrations calibrations;
    private readonly StationSmoother smoother;
    private readonly ErrorsMemo toGrid, toPlaces;
    private readonly Lazy<Spot[]> gridSpots;
    private (Network Of, NetworkReport Report)? reported;

    public StationCycle(AssimilationProblem problem, StationOptions options)
        : base(problem)
    {
        this.options = options;
        calibrations = new Calibrations(problem, options);
        smoother = new StationSmoother(problem, options, calibrations);
        (toGrid, toPlaces) = (new ErrorsMemo(problem.Device), new ErrorsMemo(problem.Device));
        var geometry = problem.System.Grid.Geometry;
        gridSpots = new(() =>
        [
            .. from variable in Enumerable.Range(0, problem.System.Variables.Count)
               from point in Enumerable.Range(0, geometry.Points)
               select new Spot(geometry.Locate(geometry.PlaceOf(point)), variable),
        ]);
    }

    public override int OldestNeeded => Next - calibrations.Memory;

    public override void Dispose()
    {
        smoother.Dispose();
        calibrations.Dispose();
        toGrid.Dispose();
        toPlaces.Dispose();
    }

    protected override int HorizonOf(int step) => Math.Max(step + options.Lookahead + Problem.Observations.LongestPeriod, calibrations.FirstUntil);

    protected override Analysis? Analyze(int step)
    {
        calibrations.ReleaseBefore(step);
        while (smoother.Next <= Math.Min(step + options.Lookahead, Problem.LastStep))
        {
            if (!smoother.TryTakeIn())
                return null;
        }

        var smoothed = smoother.Close(step);
        var (network, factors, layout) = (smoothed.Frame.Network, smoothed.Taken.Factors, smoothed.Frame.Layout);
        var draws = Problem.RandomAt("members", step).CentredNormal(Problem.Device, Problem.Members, layout.Latent).to(ScalarType.Float64);
        var anomalies = Gain.RootOf(smoothed.Covariance).mm(draws.t());
        var states = (smoothed.Mean.narrow(0, 0, layout.Latent) + anomalies).t().to(ScalarType.Float32).contiguous();
        var (seen, misfits) = smoothed.Innovations();
        var isLatent = options.Estimator != Estimator.Kriging;
        return new Analysis(new StationFields(network, states, step, factors) { Local = LocalOf(smoothed, anomalies) }, Problem.System.ParametersOf(isLatent ? states : Problem.PriorStates()))
        {
            States = options.HasMemory ? states : null,
            Innovations = seen,
            Misfits = misfits,
            IsWidened = factors.Max() > Widened,
            Iterations = seen is null ? 0 : 1,
            Refused = smoothed.Taken.Refused,
            Expect = sensors => smoothed.Expect(sensors, toPlaces),
            FieldsAhead = (later, clock) => new StationFields(network, later, clock, factors),
            Network = ReportOf(network),
            Trials = smoothed.Trials,
        };
    }

    protected override void SaveTo(SavedState state)
    {
        calibrations.Save(state);
        smoother.Save(state);
    }

    protected override void LoadFrom(SavedState state)
    {
        calibrations.Load(state);
        smoother.Load(state);
    }

    private LocalField? LocalOf(SmoothedStep smoothed, Tensor anomalies)
    {
        var (used, locals) = (smoothed.Used, smoothed.Frame.Network.Locals);
        return used.Count == 0 || locals.All(local => local.Variance == 0)
            ? null
            : new(toGrid.At(gridSpots.Value, used.Spots, locals), used.Misses(smoothed.Mean) - smoothed.Frame.Layout.Folded(used.Rows).mm(anomalies));
    }

    private NetworkReport ReportOf(Network network)
    {
        if (reported?.Of != network)
            reported = (network, NetworkReports.Of(network));
        return reported.Value.Report;
    }
}
