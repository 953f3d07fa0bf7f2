using Levda.Engine.Fields;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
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
        (this.problem, stepsPerOutput) = (problem, problem.Simulator.StepsPerOutput);
        parameters = new(problem.System.ToUnitBox(prior, problem.Device));
        simulation = problem.Simulator.Start(prior, problem.Random.Child("start"));
    }

    /// <summary><c>[members, variables, y, x]</c>, until the next forecast or restart. It may be overwritten on the way to <see cref="Restart"/>.</summary>
    public Tensor Fields => fields ??= simulation.ReadFields().Keep();

    /// <summary><c>[members, parameters]</c> in the unit box, until the next restart.</summary>
    public Tensor Parameters => parameters.Value;

    /// <summary>Advances to an output time from the one before, and predicts each observation on the way at its own time.</summary>
    /// <returns><c>[members, observations]</c>, for those that <see cref="ObservationSchedule.EndingAt"/> gives.</returns>
    public Tensor Forecast(int step)
    {
        using var scope = torch.NewDisposeScope();
        var observations = problem.Observations.EndingAt(step);
        var predicted = observations.Count == 0
            ? torch.zeros([Parameters.shape[0], 0], device: problem.Device)
            : Predict([.. observations.Select(item => (SolverStepOf(item), item))]);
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
    public Analysis ToAnalysis() => new(new MemberFields(Fields), problem.System.FromUnitBox(Parameters));

    /// <summary>Interpolates the members as they stand, <c>[members, observations]</c>, whatever the observations' times.</summary>
    public Tensor Sample(IReadOnlyList<Observation> observations) =>
        Predict([.. observations.Select(item => ((double)clock, item))]);

    public void Save(SavedState state)
    {
        if (restart is not var (step, from))
            return;
        state.Numbers["restart"] = [step];
        state.Arrays["fields"] = from;
        state.Arrays["parameters"] = Parameters;
    }

    /// <summary>Brings the members to the output time before the state's next.</summary>
    public void Load(SavedState state)
    {
        if (state.Numbers.GetValueOrDefault("restart") is [var step])
            Restart((int)step, state.Arrays["fields"], state.Arrays["parameters"]);
        AdvanceTo(Math.Max(0, state.NextStep - 1) * stepsPerOutput);
    }

    public void Dispose()
    {
        ForgetFields();
        restart?.Fields.Dispose();
        parameters.Dispose();
        simulation.Dispose();
    }

    private double SolverStepOf(Observation observation) =>
        ObservationSchedule.StepOf(problem.Observations.StepOf(observation) * stepsPerOutput, 1);

    private Tensor Predict(IReadOnlyList<(double Clock, Observation Observation)> timed)
    {
        using var observe = ObservationOperators.For(timed, problem.Quantities, sites => ObservationOperators.AtWholeSteps(sites, problem.Device));
        return observe.Predict(problem.System.Grid.Geometry, solverStep =>
        {
            AdvanceTo((int)solverStep);
            return Fields;
        });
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
