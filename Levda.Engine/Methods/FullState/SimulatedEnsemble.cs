using Levda.Engine.Grids;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;

namespace Levda.Engine.Methods.FullState;

/// <summary>Members that the simulator itself carries forward, starting from the prior.</summary>
internal sealed class SimulatedEnsemble : IDisposable
{
    private readonly AssimilationProblem problem;
    private readonly ISimulation simulation;
    private readonly int stepsPerOutput;
    private readonly TensorSlot parameters;
    private Tensor? fields;
    private int clock;

    // A solver's own state cannot be read back exactly, so a checkpoint holds what it was last restarted from.
    private (int Step, Tensor Fields)? restart;

    public SimulatedEnsemble(AssimilationProblem problem, int members)
    {
        var prior = problem.PriorParameters(members);
        (this.problem, stepsPerOutput) = (problem, problem.Simulator!.StepsPerOutput);
        parameters = new(problem.System.ToUnitBox(prior, problem.Device));
        simulation = problem.Simulator.Start(prior, problem.Random.Child("start"));
    }

    /// <summary><c>[members, variables, y, x]</c>, until the next forecast or restart. It may be overwritten on the way to <see cref="Restart"/>.</summary>
    public Tensor Fields => fields ??= simulation.ReadFields().Keep();

    /// <summary><c>[members, parameters]</c> in the unit box, until the next restart.</summary>
    public Tensor Parameters => parameters.Value;

    /// <summary>The problem's members, at the output time before its first.</summary>
    public static SimulatedEnsemble Of(AssimilationProblem problem)
    {
        var ensemble = new SimulatedEnsemble(problem, problem.Members);
        if (problem.Resumed?.Numbers.GetValueOrDefault("restart") is [var step])
            ensemble.Restart((int)step, problem.Resumed.Arrays["fields"], problem.Resumed.Arrays["parameters"]);
        ensemble.AdvanceTo(Math.Max(0, problem.FirstStep - 1) * ensemble.stepsPerOutput);
        return ensemble;
    }

    /// <summary>Advances to an output time from the one before, and predicts each observation on the way at its own time.</summary>
    /// <returns><c>[members, observations]</c>, for those that <see cref="ObservationSchedule.EndingAt"/> gives.</returns>
    public Tensor Forecast(int step)
    {
        using var scope = torch.NewDisposeScope();
        var observations = problem.Observations.EndingAt(step);
        var predicted = torch.zeros([Parameters.shape[0], observations.Count], device: problem.Device);
        foreach (var shares in observations.SelectMany(SharesOf).GroupBy(share => share.SolverStep).OrderBy(shares => shares.Key))
        {
            AdvanceTo(shares.Key);
            using var sampler = new GridSampler(problem.System.Grid, [.. shares.Select(share => observations[share.Index].Site)], problem.Device);
            var weights = torch.tensor(shares.Select(share => (float)share.Weight).ToArray(), device: problem.Device);
            predicted.index_add_(1, torch.tensor(shares.Select(share => (long)share.Index).ToArray(), device: problem.Device), sampler.Sample(Fields) * weights, 1);
        }

        AdvanceTo(step * stepsPerOutput);
        return predicted.MoveToOuterDisposeScope();
    }

    /// <param name="step">The output time that the members are at afterwards.</param>
    /// <param name="state"><c>[members, variables, y, x]</c></param>
    /// <param name="unitParameters"><c>[members, parameters]</c>. Values outside the prior's range are brought to its edge.</param>
    public void Restart(int step, Tensor state, Tensor unitParameters)
    {
        using var scope = torch.NewDisposeScope();
        parameters.Value = unitParameters.clamp(-1, 1);
        var physical = problem.System.FromUnitBox(Parameters);
        simulation.Restart(state, [.. physical.unbind().Select(row => row.ToDoubles())]);
        simulation.SetClock(clock = step * stepsPerOutput);
        restart?.Fields.Dispose();
        restart = (step, state.alias().Keep());
        ForgetFields();
    }

    /// <summary>The members as they stand, in the caller's dispose scope.</summary>
    public Analysis ToAnalysis() => new(new MemberFields(Fields), problem.System.FromUnitBox(Parameters)) { Save = Save };

    /// <summary>Interpolates the members as they stand, <c>[members, observations]</c>, whatever the observations' times.</summary>
    public Tensor Sample(IReadOnlyList<Observation> observations)
    {
        using var sampler = new GridSampler(problem.System.Grid, [.. observations.Select(observation => observation.Site)], problem.Device);
        return sampler.Sample(Fields);
    }

    public void Dispose()
    {
        ForgetFields();
        restart?.Fields.Dispose();
        parameters.Dispose();
        simulation.Dispose();
    }

    private void Save(SavedState state)
    {
        if (restart is var (step, from))
            (state.Numbers["restart"], state.Arrays["fields"], state.Arrays["parameters"]) = ([step], from, Parameters);
    }

    // An observation between two solver steps is interpolated linearly between them.
    private (int SolverStep, int Index, double Weight)[] SharesOf(Observation observation, int index)
    {
        var position = ObservationSchedule.StepOf(problem.Observations.StepOf(observation) * stepsPerOutput, 1);
        var before = (int)position;
        return before == position ? [(before, index, 1)] : [(before, index, before + 1 - position), (before + 1, index, position - before)];
    }

    private void AdvanceTo(int solverStep)
    {
        if (solverStep == clock)
            return;
        ForgetFields();
        simulation.Advance(solverStep - clock);
        clock = solverStep;
    }

    private void ForgetFields()
    {
        fields?.Dispose();
        fields = null;
    }
}
