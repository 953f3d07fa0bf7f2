using Levda.Engine.Experiments.Planning;
using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Networks;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>Takes a simulation through one output time after another, and reads the sensors on the way.</summary>
internal sealed class TruthRun : IDisposable
{
    private readonly SystemDescription system;
    private readonly ISimulation simulation;
    private readonly SensorNetwork network;
    private readonly IEnumerator<long> reportSteps;
    private readonly int perOutput;
    private readonly Device device;
    private long reached;
    private int reports;
    private long? nextReport;

    /// <summary>It takes over the simulation.</summary>
    public TruthRun(SystemDescription system, ISimulation simulation, int perOutput, SensorNetwork network, IEnumerable<long> reportSteps, Device device)
    {
        (this.system, this.simulation, this.perOutput, this.network, this.device) = (system, simulation, perOutput, network, device);
        this.reportSteps = reportSteps.GetEnumerator();
        nextReport = this.reportSteps.MoveNext() ? this.reportSteps.Current : null;
    }

    /// <summary>The output time that comes next.</summary>
    public int Next { get; private set; }

    /// <summary>Runs on, unobserved, until this output time comes next.</summary>
    public void SkipTo(int step)
    {
        for (; Next < step; Next++)
        {
            AdvanceTo((long)Next * perOutput);
            while (nextReport <= reached)
                PassReport();
        }
    }

    public Moment Advance()
    {
        using var scope = torch.NewDisposeScope();
        var (end, earlier) = ((long)Next++ * perOutput, (long)reports * network.Sensors * system.Variables.Count);
        List<Observation> exact = [];
        while (nextReport is { } between && between < end)
        {
            AdvanceTo(between);
            using var state = simulation.ReadFields();
            exact.AddRange(Observe(state));
        }
        AdvanceTo(end);
        var fields = simulation.ReadFields();
        if (nextReport == end)
            exact.AddRange(Observe(fields));
        return new(fields[0].Keep(), exact, earlier);
    }

    public void Dispose()
    {
        simulation.Dispose();
        reportSteps.Dispose();
    }

    private void AdvanceTo(long solverStep)
    {
        simulation.Advance((int)(solverStep - reached));
        reached = solverStep;
    }

    private void PassReport()
    {
        reports++;
        nextReport = reportSteps.MoveNext() ? reportSteps.Current : null;
    }

    private List<Observation> Observe(Tensor state)
    {
        var clock = (double)reached / perOutput;
        List<Site> sites = [.. network.Sites(reports)];
        PassReport();
        using var observe = ObservationOperators.AtAnyTime(sites.ConvertAll(site => new TimedSite(clock, site)), device);
        var values = observe.Predict(system.Grid.Geometry, _ => state).ToFloats();
        return [.. sites.Zip(values, (site, value) => new Observation(clock * system.Times.Interval, site.X, site.Y, site.Variable, value, 0))];
    }
}
