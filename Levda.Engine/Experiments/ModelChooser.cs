using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods.Sources;
using Levda.Engine.Observations;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments;

/// <summary>
/// Picks between a system's specialist and its general model, by how well each predicts observations that did not
/// shape that prediction. Only a specialist that does clearly better is trusted: its error bars assume that it is right.
/// </summary>
internal sealed class ModelChooser(RunPlan plan, TablePiece table, Device device, CancellationToken cancellation)
{
    private const int TrialMembers = 20;
    // No one observation decides, however far off it is.
    private const double MostCost = 25;
    // The specialist's few parameters were fitted to these very observations, and chance favours either.
    private const double LeastLead = 10;
    private const double HopelessMisfit = 2;
    private const int FewestToGiveUp = 2000;
    private const double LeastShareCovered = 0.99;

    /// <exception cref="InputException">Neither model can use the table, or the run would not fit in memory.</exception>
    public RunPlan Choose()
    {
        var (start, choice) = Compare();
        var chosen = plan.Starting(start) with { Choice = choice };
        chosen.CheckMemory();
        return chosen;
    }

    private static double Cost(Observation observation, double predicted) =>
        Math.Min(MostCost, Math.Pow((observation.Value - predicted) / observation.Sigma, 2));

    private static (string, ModelChoice) General(string why, double? specialist = null, double? general = null) =>
        ("anywhere", new ModelChoice($"Levda took the general model, since {why}.", specialist, general));

    private static (string, ModelChoice) Specialist(string why, double? specialist = null, double? general = null) =>
        ("shared", new ModelChoice($"Levda took the specialist model, since {why}.", specialist, general));

    private (string Start, ModelChoice Choice) Compare()
    {
        var (specialist, general) = (TrialOf("shared"), TrialOf("anywhere"));
        var all = ObservedTable.Read(general, table);
        var period = specialist.System.Times;
        var covered = all.Observations.Count(item => ObservationSchedule.StepOf(item.Time, period.Interval) <= period.Count - 1);
        if (covered < LeastShareCovered * all.Observations.Count)
            return General("the observations go on past the specialist's period");
        if (general.Model?.Kind.EstimatesSource == true && all.Observations.Count > SourceObservations.Most)
            return Specialist($"the general one takes no more than {SourceObservations.Most:N0} observations");

        // With its few unknowns, the specialist's analysis is nearly independent of each observation.
        var ofSpecialist = Costs(specialist, ObservedTable.Read(specialist, table), innovations => innovations.Analysis, givesUp: true);
        var specialistMisfit = ofSpecialist.Values.DefaultIfEmpty(MostCost).Average();
        if (specialistMisfit > HopelessMisfit)
            return General("the specialist does not fit the observations", specialistMisfit);

        var ofGeneral = Costs(general, all, innovations => innovations.Background, givesUp: false);
        var shared = ofGeneral.Where(item => item.Key.Time <= period.End + period.Interval / 2).ToList();
        var generalSum = shared.Sum(item => item.Value);
        var specialistSum = shared.Sum(item => ofSpecialist.GetValueOrDefault(item.Key, MostCost));
        var (specialistMean, generalMean) = (Json.Finite(specialistSum / shared.Count), Json.Finite(generalSum / shared.Count));
        return specialistSum < generalSum - LeastLead
            ? Specialist("it predicts the observations better than the general one", specialistMean, generalMean)
            : General("the specialist does not predict the observations clearly better", specialistMean, generalMean);
    }

    /// <summary>The run with <c>levda</c> as it is tuned, whatever its own method.</summary>
    private RunPlan TrialOf(string start)
    {
        var ofTable = plan.Method.Settings.Aggregate(plan.Request, (spec, setting) => spec.With(setting.Key, null));
        var trial = ofTable.With(RunSettings.Method, RunSettings.Method.Default).With(RunSettings.Members, TrialMembers);
        return RunPlan.ForAnotherMachine(trial.With(CommonSettings.Start, start));
    }

    /// <returns>The cost of each observation that was not refused.</returns>
    private Dictionary<Observation, double> Costs(RunPlan trial, ObservedTable rows, Func<Innovations, float[]> predictions, bool givesUp)
    {
        using var scope = torch.NewDisposeScope();
        using var models = new RunModels(trial, device);
        using var evidence = Evidence.Of(trial, rows);
        var problem = Problems.Pose(trial, evidence, models, device);
        using var cycle = trial.Method.Start(problem);
        var costs = new Dictionary<Observation, double>();
        var total = 0.0;
        foreach (var innovations in cycle.AdvanceTo(problem.LastStep).Select(analysis => analysis.Innovations).OfType<Innovations>())
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (var (observation, predicted) in innovations.Observations.Zip(predictions(innovations)))
                total += costs[observation] = Cost(observation, predicted);
            if (givesUp && costs.Count > FewestToGiveUp && total > HopelessMisfit * costs.Count)
                break;
        }
        return costs;
    }
}
