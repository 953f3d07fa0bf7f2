using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Systems;

/// <summary>A physical system that Levda can simulate. Register one with <see cref="SystemCatalog.Register"/>.</summary>
public interface ISystem
{
    /// <summary>Must be available without TorchSharp, which the server never loads.</summary>
    SystemDescription Description { get; }

    /// <summary>The simulator's own options, such as its resolution.</summary>
    IReadOnlyList<Setting> Settings => [];

    /// <summary>Values of run and training settings that suit this system better than their general defaults.</summary>
    Spec Defaults => Spec.Empty;

    /// <summary>Reads the options in <see cref="Settings"/>, and any files that they name.</summary>
    SimulatorSetup Configure(Spec spec) => SimulatorSetup.Empty;

    ISimulator CreateSimulator(SimulatorSetup setup, Device device);

    /// <summary>
    /// Maps <c>[count, variables, y, x]</c> to the description's derived variables,
    /// <c>[count, derived, y, x]</c>. Called only where there are some.
    /// </summary>
    Tensor Derive(Tensor fields) => throw new NotSupportedException($"{Description.Name} has no derived variables.");
}

/// <summary>All that a simulator needs beyond its parameters. A model file keeps it, so that a twin experiment meets the physics that the model learned.</summary>
public sealed record SimulatorSetup(IReadOnlyDictionary<string, double[]> Values)
{
    public static SimulatorSetup Empty { get; } = new(new Dictionary<string, double[]>());
}

public interface ISimulator : IDisposable
{
    /// <summary>Solver steps between two output times.</summary>
    int StepsPerOutput { get; }

    /// <summary>How many runs to advance together for the best speed.</summary>
    int BatchSize { get; }

    /// <summary>Starts one run for each row of physical parameter values, and brings them to the first output time.</summary>
    /// <param name="parameters">A row for each run, empty where the system has no parameters.</param>
    /// <param name="random">Draws the initial states of a system whose start is uncertain. Others ignore it.</param>
    ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random);
}

/// <summary>Runs that advance together.</summary>
public interface ISimulation : IDisposable
{
    void Advance(int solverSteps);

    /// <returns><c>[runs, variables, y, x]</c> in float32, owned by the caller.</returns>
    Tensor ReadFields();

    /// <summary>Replaces the state, as a filter does after an analysis. The clock stays.</summary>
    /// <param name="fields"><c>[runs, variables, y, x]</c></param>
    /// <param name="parameters">Physical parameter values, a row for each run.</param>
    void Restart(Tensor fields, IReadOnlyList<double[]> parameters);

    /// <summary>Moves the clock alone, as a smoother does to run a window again. Needed only where the equations depend on the time.</summary>
    /// <param name="solverSteps">Counted from the first output time.</param>
    void SetClock(int solverSteps)
    {
    }
}
