using Levda.Engine.Methods.Ensf;
using Levda.Engine.Methods.Free;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>Draws the surrogate's forecast towards the latent state that the encoder makes of the reports so far.</summary>
internal sealed class LdEnsfCycle(AssimilationProblem problem, HistoryEncoder encoder) : FreeRunCycle(problem)
{
    private readonly ObservationGroups groups = new(problem);
    private readonly TensorSlot memory = new(torch.empty(0, device: problem.Device));
    private Tensor? encoded;

    /// <summary>An encoder with a clock is made for its run's reports, and reads them all at once.</summary>
    public override int OldestNeeded => encoder.Layout.IsTimeless ? Next : Problem.Origin;

    public override void Dispose()
    {
        base.Dispose();
        groups.Dispose();
        memory.Dispose();
        encoded?.Dispose();
    }

    protected override (Tensor States, Analysis Analysis) Correct(Tensor forecast, int step)
    {
        groups.ReleaseBefore(step);
        if (groups.Ending(step, step) is not [var group])
            return base.Correct(forecast, step);

        var report = encoder.Layout.IsTimeless ? EncodeNext(step) : EncodedAt(step);
        var states = EncoderSettings.Analyze(Problem.Settings, forecast, report, Problem.RandomAt("sampler", step));
        var analysis = Problem.AnalysisOf(states, step) with
        {
            Innovations = Innovations.From(group.Observations, Predict(forecast), Predict(states)),
            Iterations = Problem.Settings.Get(SamplerSettings.Steps),
        };
        return (states, analysis);

        Tensor Predict(Tensor members) => group.Predict(new Trajectory(Problem.Surrogate.Dynamics, step, members));
    }

    protected override void SaveTo(SavedState state)
    {
        base.SaveTo(state);
        state.Arrays["memory"] = memory.Value;
    }

    protected override void LoadFrom(SavedState state)
    {
        base.LoadFrom(state);
        memory.Value = state.Arrays["memory"];
    }

    /// <summary>The LSTM looks only backwards, so one pass gives each report the state that it would get as it came in.</summary>
    private Tensor EncodedAt(int step)
    {
        encoded ??= encoder.Encode(encoder.Layout.Readings(Problem.Observations, Problem.Device)).Keep();
        return encoded[encoder.Layout.ReportsBefore(step - Problem.Origin)];
    }

    private Tensor EncodeNext(int step)
    {
        var values = encoder.Layout.ReportAt(step - Problem.Origin, Problem.Observations).Select(observation => (float)observation.Value);
        var readings = torch.tensor(values.ToArray(), device: Problem.Device);

        // A record's cycles are its decoder's.
        if (Problem.Surrogate.Spatial is null)
            readings += UsualReadings(0) - UsualReadings(step);
        (var state, memory.Value) = encoder.EncodeNext(readings, memory.Value);
        return state;
    }

    private Tensor UsualReadings(int clock)
    {
        using var store = new TensorStore();
        var usual = torch.zeros([1, Problem.Surrogate.Dynamics.Size], device: Problem.Device);
        return Problem.Surrogate.Decoder.AtSites(encoder.Layout.Sites, clock, store)(usual)[0];
    }
}
